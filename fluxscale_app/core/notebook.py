"""The short summaries that a notebook shows, as HTML in which all text stays text."""

from collections.abc import Sequence
from html import escape

_LEFT = 'style="text-align: left"'


def summary_html(title: str, rows: Sequence[tuple[str, str]], footer: str = "") -> str:
    """A title over a table of names and texts. A row with no text is left out."""
    cells = "".join(
        f"<tr><th {_LEFT}>{escape(name)}</th><td {_LEFT}>{escape(text)}</td></tr>"
        for name, text in rows
        if text
    )
    below = footer and f"<p>{escape(footer)}</p>"
    return f"<div><p><strong>{escape(title)}</strong></p><table>{cells}</table>{below}</div>"
