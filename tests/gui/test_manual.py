"""The window's manual has the README's order, and its links lead to their sections."""

import re
from pathlib import Path

import pytest
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtWidgets import QWidget

from fluxscale_app.gui.window.manual import CONTENTS, Manual
from fluxscale_app.gui.window.manual_search import Section, search


def test_the_contents_follow_the_readme():
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (?:\*\*(.+?)\*\*|\[.+?\]\(docs/(.+?)\.md\))", readme, re.MULTILINE)
    listed = [name for part, pages in CONTENTS.items() for name in (part, *pages.split())]
    assert listed == [part or page for part, page in rows]


@pytest.mark.parametrize(
    ("links", "heading"),
    [
        (["verdict.md#how-to-read-it"], "How to read it"),
        (["figures.md", "#the-figures"], "The figures"),
    ],
)
def test_a_link_scrolls_to_its_section(qtbot, links, heading):
    qtbot.addWidget(parent := QWidget())
    manual = Manual(parent)
    manual.show()
    for link in links:
        manual.browser.anchorClicked.emit(QUrl(link))
    assert manual.browser.cursorForPosition(QPoint(30, 8)).block().text() == heading


def test_a_search_wants_every_word_and_prefers_headings():
    texts = {"Slopes": "rain on terrain", "Maps": "terrain", "Rain": "rain. no terrain here"}
    sections = [Section("a.md", "A", heading, text) for heading, text in texts.items()]
    assert [each.heading for each in search(sections, "RAIN terr?")] == ["Rain", "Slopes"]
    assert search(sections, "rain snow") == search(sections, " ( ") == []


def test_each_hit_is_shown_with_its_words_marked(qtbot):
    qtbot.addWidget(parent := QWidget())
    manual = Manual(parent)
    manual.show()
    browser, pages = manual.browser, set()
    manual.query.setText("cn2")
    assert manual.contents.isHidden() and manual.hits.count() > 5
    for _ in range(6):
        marks = browser.extraSelections()
        assert {mark.cursor.selectedText().lower() for mark in marks} <= {"cn²", "cn2"}
        assert any(0 <= browser.cursorRect(m.cursor).top() < browser.height() for m in marks)
        pages.add(browser.source().fileName())
        qtbot.keyClick(manual.query, Qt.Key.Key_Return)
    assert len(pages) > 1 and manual.isVisible()
    manual.query.setText("zebra")
    assert manual.count.text().startswith("Nothing found")
    manual.query.clear()
    assert manual.contents.isVisible() and not browser.extraSelections()
