"""Finds the code of every warning and note in the source, without running it."""

import ast
import re

from manual import ROOT

# These only read codes, or use the word for something else.
READERS = ("cli", "report", "simulation", "pipeline/store", "pipeline/runner")
# Tables of wording, whose keys are codes.
TABLES = ("WORDING", "WARNINGS")
CLASSES = {"Notice": 0, "CannotEstimate": 0, "Fault": 0, "Finding": 0}
FUNCTIONS = ast.FunctionDef | ast.AsyncFunctionDef


def slots(tree):
    """Each function with an argument `code: str`, and that argument's position."""
    found = {}
    for node in ast.walk(tree):
        if isinstance(node, FUNCTIONS):
            given = [each for each in node.args.args if each.arg != "self"]
            for place, each in enumerate(given):
                if each.arg == "code" and each.annotation and ast.unparse(each.annotation) == "str":
                    found[node.name] = place
    return found


def texts(node):
    """The strings that an expression can be."""
    if isinstance(node, ast.IfExp):
        return texts(node.body) + texts(node.orelse)
    if isinstance(node, ast.JoinedStr):
        return [ast.unparse(node)]
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def looped(loop, assigned):
    """What `code` runs through, in a loop over rows or a dictionary that the source spells out."""
    names = [ast.unparse(each) for each in getattr(loop.target, "elts", [loop.target])]
    if "code" not in names:
        return []
    over = loop.iter
    if isinstance(over, ast.Call) and getattr(over.func, "attr", "") == "items":
        over = over.func.value
    found = []
    for each in assigned.get(over.id, []) if isinstance(over, ast.Name) else [over]:
        if isinstance(each, ast.Dict) and names[0] == "code":
            found += each.keys
        for row in getattr(each, "elts", []):
            cells = getattr(row, "elts", [row])
            found += [cells[names.index("code")]] if len(cells) == len(names) else []
    return found


def expressions(tree, makers):
    """Every expression of a module that serves as a code."""
    assigned = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                assigned.setdefault(ast.unparse(target), []).append(node.value)
    yield from assigned.get("code", [])
    for table in (each for name in TABLES for each in assigned.get(name, [])):
        yield from getattr(table, "keys", [])
    for node in ast.walk(tree):
        if isinstance(node, ast.For | ast.comprehension):
            yield from looped(node, assigned)
        if isinstance(node, ast.Call):
            name = getattr(node.func, "id", None) or getattr(node.func, "attr", "")
            # Sets have a method `add` too.
            if name in makers and (name != "add" or "cases" in ast.unparse(node.func)):
                yield from node.args[makers[name] : makers[name] + 1]
                yield from (each.value for each in node.keywords if each.arg == "code")


def codes_in(sources):
    """Each code, with the first place that gives it. `sources` maps a name to its text."""
    trees = {name: ast.parse(text) for name, text in sources.items()}
    shared = {name: at for tree in trees.values() for name, at in slots(tree).items()} | CLASSES
    found = {}
    for name, tree in trees.items():
        for node in expressions(tree, shared | slots(tree)):
            for text in texts(node):
                if isinstance(node, ast.JoinedStr) or re.fullmatch(r"[A-Za-z]\w+", text):
                    found.setdefault(text, f"{name}:{node.lineno}")
    return found


def package_sources():
    package = ROOT / "fishsteps"
    return {
        path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
        for path in sorted(package.rglob("*.py"))
        if not path.relative_to(package).as_posix().startswith(READERS)
    }
