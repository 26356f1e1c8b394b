"""Doing what a page of the manual says."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

from manual import blocks

PROGRAMS = Path(sys.executable).parent
FIRST_LINE = re.compile(r"# (?P<add>add to |add under inputs in )?(?P<file>\S+\.yaml)\n")


def shell(code, folder, programs=PROGRAMS, **settings):
    env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"} | settings
    env["PATH"] = f"{programs}{os.pathsep}{env['PATH']}"
    done = subprocess.run(["sh", "-ec", code], cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def python(page):
    """Run a page's Python examples in order, and give the names that they leave."""
    scope = {}
    for _, code in blocks(page, "python"):
        exec(compile(code, page, "exec"), scope)
    return scope


def summary(results):
    assert (results / "report.html").is_file()
    return json.loads((results / "summary.json").read_bytes())


def near(estimate, truth):
    return abs(estimate["estimate"] - truth) < 3 * estimate["se"]


def follow(page, scope):
    """Do each block in the current folder. Stop after each command, and give what it printed."""
    for kind, code in blocks(page):
        if kind == "yaml":
            save(code)
        elif kind == "python":
            exec(compile(code, page, "exec"), scope)
        elif kind == "sh":
            yield shell(code, Path.cwd())


def save(code):
    """The first line of a config says where it goes."""
    where = FIRST_LINE.match(code)
    path = Path(where["file"])
    text = path.read_text(encoding="utf-8") if where["add"] else ""
    if where["add"] == "add under inputs in ":
        text = text.replace("inputs:\n", code)
    else:
        text += code
    path.write_text(text, encoding="utf-8")
