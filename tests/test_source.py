"""Rules for the whole package that a type checker and import-linter cannot state."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

import fluxscale_app
from fluxscale_app.campaign.records.reasons import REASONS

_MESSAGE = re.compile(r"(^|[._'])(notes?|reasons?|why|fault|remedy|message|headline|doubt)('\])?$")
_SEARCHES = {"startswith", "endswith", "contains", "match", "fullmatch", "search", "find"}


@pytest.fixture(scope="module")
def modules():
    root = Path(fluxscale_app.__file__).parent
    return {
        ".".join(path.relative_to(root.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): list(nodes_that_run(ast.parse(path.read_text(encoding="utf-8"))))
        for path in root.rglob("*.py")
    }


def nodes_that_run(tree):
    pending = [tree]
    while pending:
        node = pending.pop()
        if not (isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"):
            pending.extend(ast.iter_child_nodes(node))
            if isinstance(node, ast.Call | ast.Compare | ast.ImportFrom):
                yield node


def reads_a_message(node):
    """Whether it searches a message, or compares one with words."""
    if isinstance(node, ast.Compare):
        sides = [node.left, *node.comparators]
        texts = [side.value for side in sides if isinstance(side, ast.Constant)]
        if not any(isinstance(text, str) and text for text in texts):
            return False
    elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") in _SEARCHES:
        sides = [node.func.value, *node.args]
    else:
        return False
    return any(_MESSAGE.search(ast.unparse(side).removesuffix(".str")) for side in sides)


@pytest.mark.parametrize(
    "line",
    [
        "note.startswith('Stamps')",
        "problem.fault.startswith(site)",
        "skipped['reason'].str.contains('no')",
        "re.match('Raster', note)",
        "'cloud' in finding.message",
        "reason == 'it rains'",
    ],
)
def test_reading_a_message_is_recognised(line):
    assert reads_a_message(ast.parse(line, mode="eval").body)


def test_no_message_is_searched_or_compared_with_words(modules):
    found = [
        (name, n.lineno) for name, nodes in modules.items() for n in nodes if reads_a_message(n)
    ]
    assert not found


def test_codes_are_plain_names_and_every_reason_is_in_the_table(modules):
    codes = {"Note": set(), "reason": set()}
    for node in (node for nodes in modules.values() for node in nodes):
        name = getattr(getattr(node, "func", None), "id", "")
        if name in codes and node.args and isinstance(node.args[0], ast.Constant):
            codes[name].add(node.args[0].value)
    assert codes["reason"] and codes["reason"] <= set(REASONS)
    assert not [code for code in codes["Note"] if not re.fullmatch("[a-z][a-z0-9_]+", code)]


def test_no_imports_run_in_a_circle(modules):
    graph = {name: set() for name in modules}
    for name, nodes in modules.items():
        for node in (node for node in nodes if isinstance(node, ast.ImportFrom)):
            members = [f"{node.module}.{alias.name}" for alias in node.names]
            graph[name] |= {member if member in modules else node.module for member in members}
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(modules)
