"""A message or a lesson names only pages that the window has, and shows to its reader."""

import ast
import re
from pathlib import Path

import fluxscale_app
from fluxscale_app.core.bundled import DOCS
from fluxscale_app.gui.pages.catalogue import PAGES, PageEntry
from fluxscale_app.gui.pages.sheets.catalogue import SHEETS, TABS
from fluxscale_app.teaching.lessons import load_lessons

PACKAGE = Path(fluxscale_app.__file__).parent
NAMED = re.compile(r"\b[Tt]he \W*([A-Z]\w+(?: [a-z]+){0,2}?)\W* (page|tab)\b")
ALWAYS = {title for title, page in PAGES.items() if page.listed is PageEntry("").listed}
GUARDED = {("gui/pages/downscale/page.py", "Trend")}
"""These messages are only given while the page is listed."""


def texts():
    """Every string that a user may read, with its file; docstrings are not among them."""
    for path in PACKAGE.rglob("*.py"):
        if re.search(r" (page|tab)\b", source := path.read_text(encoding="utf-8")):
            nodes = list(ast.walk(ast.parse(source)))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            for node in nodes:
                if isinstance(node, ast.Constant) and node not in docstrings:
                    yield path.relative_to(PACKAGE).as_posix(), " ".join(str(node.value).split())
    for lesson in load_lessons():
        yield lesson.title, " ".join(lesson.text.split())


def test_every_page_that_is_named_is_there():
    known = {"page": ALWAYS, "tab": {*TABS, *SHEETS}}
    titles = {path.read_text(encoding="utf-8").partition("\n")[0][2:] for path in DOCS.glob("*.md")}
    seen = set()
    for where, text in texts():
        for name, kind in NAMED.findall(text):
            assert name in known[kind] or (where, name) in GUARDED, f"{where}: {text}"
            seen.add(name)
        assert set(re.findall(r"manual's page “(.+?)”", text)) <= titles, where
    assert {"Data", "Map", "Instruments"} <= seen
