"""Headless Chromium, driven through its debugging pipe, so that no port is opened."""

import json
import os
import select
import signal
import subprocess
from contextlib import contextmanager, suppress

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage --remote-debugging-pipe"
)
PATIENCE = 120


@contextmanager
def chromium(program, profile):
    flags = [*FLAGS.split(), f"--user-data-dir={profile}"] + ["--no-sandbox"] * (os.geteuid() == 0)
    # Chromium takes commands on descriptor 3 and answers on 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null', "sh", program, *flags]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, bufsize=0, start_new_session=True, **pipes) as process:
        try:
            yield Tab(process)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


class Tab:
    def __init__(self, process):
        self.process, self.unread, self.sent, self.events = process, bytearray(), 0, []
        self.session = {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        self.call("Page.setLifecycleEventsEnabled", enabled=True)

    def _next(self):
        while (end := self.unread.find(0)) < 0:
            ready = select.select([self.process.stdout], [], [], PATIENCE)[0]
            if not (data := ready and self.process.stdout.read(1 << 20)):
                raise RuntimeError("Chromium stopped answering")
            self.unread += data
        message = json.loads(self.unread[:end])
        del self.unread[: end + 1]
        if "method" in message:
            self.events.append(message)
        return message

    def call(self, method, **params):
        self.sent += 1
        message = {"id": self.sent, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        while (answer := self._next()).get("id") != self.sent:
            pass
        if "error" in answer:
            raise RuntimeError(answer["error"])
        return answer["result"]

    def resize(self, width, height=900):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def open(self, path):
        self.events.clear()
        answer = self.call("Page.navigate", url=path.as_uri())
        assert "errorText" not in answer, answer
        while not any(
            (event["name"], event["loaderId"]) == ("load", answer["loaderId"])
            for event in self.seen("Page.lifecycleEvent")
        ):
            self._next()

    def seen(self, method):
        return [event["params"] for event in self.events if event["method"] == method]

    def evaluate(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")


def page_faults(tab, path):
    """Console errors, requests, dead anchors, broken images and sideways scroll."""
    tab.resize(1280)
    tab.open(path)
    faults = [f"anchor: {each}" for each in tab.evaluate(DEAD_ANCHORS)]
    faults += [f"image: {each}" for each in tab.evaluate(BROKEN_IMAGES)]
    for width in (1280, 800, 320):
        tab.resize(width)
        if tab.evaluate(SCROLLS_SIDEWAYS):
            faults.append(f"scroll: at {width} pixels")
    asked = [event["request"]["url"] for event in tab.seen("Network.requestWillBeSent")]
    faults += [f"request: {url}" for url in asked[1:] if not url.startswith("data:")]
    faults += [f"console: {event['entry']['text']}" for event in tab.seen("Log.entryAdded")]
    for method in ("Runtime.exceptionThrown", "Runtime.consoleAPICalled"):
        faults += [f"console: {event}" for event in tab.seen(method)]
    return faults


def figure_faults(tab, path):
    """Labels of an SVG file that are cut off or that run into each other."""
    tab.resize(1280)
    tab.open(path)
    return [f"{path.name}: {fault}" for fault in tab.evaluate(CROWDED_LABELS)]


DEAD_ANCHORS = """[...document.querySelectorAll('a[href^="#"]')].map(a => a.hash)
    .filter(hash => document.querySelectorAll(`[id="${hash.slice(1)}"]`).length != 1)"""
BROKEN_IMAGES = "[...document.images].filter(image => !image.naturalWidth).map(image => image.alt)"
SCROLLS_SIDEWAYS = "document.documentElement.scrollWidth > document.documentElement.clientWidth"
# A box includes the blank above and below its letters, which the slack allows for.
CROWDED_LABELS = """(() => {
    const frame = document.documentElement.getBoundingClientRect(), slack = 2.5, faults = [];
    const labels = [...document.querySelectorAll('text')].filter(text => text.textContent.trim())
        .map(text => [text.textContent, text.getBoundingClientRect()]);
    labels.forEach(([name, a], index) => {
        if (Math.max(frame.left - a.left, a.right - frame.right,
                     frame.top - a.top, a.bottom - frame.bottom) > slack)
            faults.push(`'${name}' is cut off`);
        for (const [other, b] of labels.slice(index + 1))
            if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 0.5 &&
                Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > slack)
                faults.push(`'${name}' runs into '${other}'`);
    });
    return faults;
})()"""
