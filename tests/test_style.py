"""The rules of style that ruff has no check for. docs/development.md lists them."""

import ast
import re
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("dpd_tui", "engine", "stats")
ASKS_FOR_ORIGIN = re.compile(
    r"\.collects\b|\.pickled\b|\bIN_PYTHON\b|\.name (not )?in MODELS|\.origin\.\w|in \w+\.origin\b"
)


def source_files():
    return [path for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))]


def is_independent_tuple_assignment(node):
    """`a, b = x, y` can be two lines, unless the right side reads a target, as a swap does."""
    target = node.targets[0]
    if not (isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple)):
        return False
    if any(isinstance(part, ast.Starred) for part in target.elts + node.value.elts):
        return False
    targets = {ast.unparse(part) for part in target.elts}
    read_later = {ast.unparse(part) for value in node.value.elts[1:] for part in ast.walk(value)}
    return not targets & read_later


def problem_of(node):
    """What is hard to read in a node of the syntax tree, or None."""
    if isinstance(node, ast.Name) and node.id == "each" and isinstance(node.ctx, ast.Store):
        return "name `each` for what it holds"
    if isinstance(node, ast.arg) and node.arg == "each":
        return "name `each` for what it holds"
    if isinstance(node, ast.IfExp):
        branches = (node.test, node.body, node.orelse)
        if any(isinstance(branch, ast.IfExp) for branch in branches):
            return "unfold the chained conditional expression"
    if isinstance(node, ast.Assign) and is_independent_tuple_assignment(node):
        return "assign one name a line"
    return None


def problems_in(text):
    """The line and the problem of each hard place in a module's source."""
    nodes = ast.walk(ast.parse(text))
    return sorted((node.lineno, problem_of(node)) for node in nodes if problem_of(node))


@pytest.mark.parametrize(
    ("line", "count"),
    [
        ("[each for each in runs]", 1),
        ("a = b if c else d if e else f", 1),
        ("a, b = 1, 2", 1),
        ("a, b = b, a", 0),
        ("a = b if c else d", 0),
    ],
)
def test_the_check_tells_hard_lines_from_plain_ones(line, count):
    assert len(problems_in(line)) == count


def test_the_source_takes_one_step_a_line():
    found = [
        f"{path.relative_to(ROOT)}:{line}: {problem}"
        for path in source_files()
        for line, problem in problems_in(path.read_text("utf-8"))
    ]
    assert found == []


def test_only_the_loader_asks_where_a_model_came_from():
    """Other code asks the model's description what it offers."""
    loader = ("engine/loading/", "engine/workers/models.py", "engine/interface/code.py")
    askers = []
    for path in source_files():
        name = path.relative_to(ROOT).as_posix()
        if ASKS_FOR_ORIGIN.search(path.read_text("utf-8")) and not name.startswith(loader):
            askers.append(name)
    assert askers == []


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in source_files():
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(str(path.relative_to(ROOT)))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
