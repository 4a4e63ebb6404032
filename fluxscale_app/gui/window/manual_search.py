"""Finds the sections of the manual that hold some words."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fluxscale_app.core.bundled import DOCS

_HEADING = re.compile(r"^```.*?^```|^#+ ([^\n]+)", re.MULTILINE | re.DOTALL)  # none within code
_LINK = re.compile(r"!\[[^]]*\]\([^)]*\)|\[([^]]*)\]\([^)]*\)")
_MARKS = re.compile(r"\*\*|`|-{3,}")
_WORTH_OF_HEADING, _WORTH_OF_PHRASE, _MOST_COUNTED = 10, 8, 5


class Section(NamedTuple):
    file_name: str
    page: str
    heading: str
    text: str
    """Its heading and its words, `folded`."""


def folded(text: str) -> str:
    """Letter for letter in lower case, and with 2 for ², so that "cn2" finds Cn²."""
    return "".join(unicodedata.normalize("NFKC", letter).lower()[0] for letter in text)


def words_of(query: str) -> list[str]:
    return re.findall(r"[\w*/.]*[\w*]", folded(query))


def starts(word: str, text: str) -> Iterator[int]:
    """Where a word of ``text`` begins with ``word``: "rain" finds rainfall, and not terrain."""
    return (match.start() for match in re.finditer(rf"(?<![^\W_]){re.escape(word)}", text))


def read_sections(file_names: Iterable[str]) -> list[Section]:
    sections = []
    for name in file_names:
        text = (DOCS / name).read_text(encoding="utf-8")
        marks = [match for match in _HEADING.finditer(text) if match[1]]
        ends = [*(match.start() for match in marks[1:]), len(text)]
        for mark, end in zip(marks, ends, strict=True):
            words = folded(_plain(text[mark.start(1) : end]))
            sections.append(Section(name, _plain(marks[0][1]), _plain(mark[1]), words))
    return sections


def search(sections: Iterable[Section], query: str) -> list[Section]:
    """The sections that hold every word, those that are most about them first."""
    words, found = words_of(query), {}
    for section in sections:
        counts = [len(list(starts(word, section.text))) for word in words]
        if counts and all(counts):
            in_heading = sum(bool(list(starts(word, folded(section.heading)))) for word in words)
            found[section] = (
                _WORTH_OF_HEADING * in_heading
                + _WORTH_OF_PHRASE * (" ".join(words) in section.text)
                + min(*counts, _MOST_COUNTED)
            )
    return sorted(found, key=found.__getitem__, reverse=True)


def _plain(markdown: str) -> str:
    return " ".join(_MARKS.sub("", _LINK.sub(r"\1", markdown)).split())
