"""Show a run's progress, while Snakemake's own output goes to the log."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import TextIO

from fishsteps.cli.pace import Pace
from fishsteps.cli.text import printable, say
from fishsteps.pipeline.runner.cluster import SlurmQueue
from fishsteps.pipeline.runner.explain import title
from fishsteps.pipeline.runner.run import PROGRESS, Run

SECONDS_BETWEEN_LOOKS = 0.25


@contextmanager
def quietly(run: Run, stop_at_once: bool) -> Iterator[None]:
    """Watch the work folder, which shows the same for local jobs and for a cluster's.

    With `stop_at_once`, Ctrl-C does not wait for running jobs, which are safe to abandon.
    """
    with ExitStack() as stack:
        log = run.folder.logs / "snakemake.log"
        screen, queue = stack.enter_context(_diverted(log)), SlurmQueue(log)
        display = (Bars if screen.isatty() else Lines)(run, screen)
        stack.callback(display.close)
        stop, pace = threading.Event(), Pace(run)

        def watch() -> None:
            while not stop.wait(SECONDS_BETWEEN_LOOKS):
                display.update()
                for line in queue.news() + pace.news():
                    display.tell(line)

        def abandon(*_: object) -> None:
            display.close()
            say("Stopped. The same command carries on from here.", file=screen)
            os._exit(1)

        if stop_at_once and threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, abandon))
        thread = threading.Thread(target=watch, daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()
            display.update()


@contextmanager
def _diverted(log: Path) -> Iterator[TextIO]:
    """Send all that is printed to a log. Gives the real standard error.

    The descriptors are left alone: on Windows, moving them breaks the console.
    """
    log.parent.mkdir(parents=True, exist_ok=True)
    screen = sys.stderr
    with (
        open(log, "w", buffering=1, encoding="utf-8", errors="backslashreplace") as file,
        redirect_stdout(file),
        redirect_stderr(file),
    ):
        yield screen


class Lines:
    """A line for each finished job, for output that goes to a file."""

    def __init__(self, run: Run, screen: TextIO) -> None:
        self.run, self.screen = run, screen
        self.waiting = [name for name in run.pending() if not run.done(name)]
        self.total = len(self.waiting)

    def update(self) -> None:
        for name in [name for name in self.waiting if self.run.done(name)]:
            self.waiting.remove(name)
            count = f"[{self.total - len(self.waiting)}/{self.total}]"
            self.tell(f"{count} {title(self.run.jobs[name])}")

    def tell(self, line: str) -> None:
        say(line, file=self.screen)

    def close(self) -> None:
        pass


class Bars(Lines):
    """A bar for the run and one for each running job, which vanish at the end."""

    def __init__(self, run: Run, screen: TextIO) -> None:
        from rich import progress
        from rich.console import Console

        super().__init__(run, screen)
        self.bars = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            console=Console(file=screen),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
            refresh_per_second=4,
        )
        self.whole = self.bars.add_task("all jobs", total=self.total)
        self.running: dict[str, progress.TaskID] = {}
        self.bars.start()

    def update(self) -> None:
        self.waiting = [name for name in self.waiting if not self.run.done(name)]
        self.bars.update(self.whole, completed=self.total - len(self.waiting))
        shares = {}
        for name in self.waiting:
            with suppress(OSError):
                shares[name] = float((self.run.place(name) / PROGRESS).read_bytes() or 0)
        for name in self.running.keys() - shares.keys():
            self.bars.remove_task(self.running.pop(name))
        for name, share in shares.items():
            if name not in self.running:
                text = printable(title(self.run.jobs[name]))
                self.running[name] = self.bars.add_task(text, total=None)
            if share:
                self.bars.update(self.running[name], total=1, completed=share)

    def tell(self, line: str) -> None:
        self.bars.console.print(printable(line), markup=False, highlight=False)

    def close(self) -> None:
        self.bars.stop()
