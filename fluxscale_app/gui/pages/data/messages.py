"""Problems and notes as one list that can be read, copied and followed to their remedy."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QEvent, QUrl, Signal
from PySide6.QtWidgets import QTextBrowser

from fluxscale_app.campaign.drafting import names
from fluxscale_app.campaign.settings.labels import marked
from fluxscale_app.core.errors import Problem
from fluxscale_app.figures.style import SKY, VERMILION
from fluxscale_app.gui.widgets.links import linked

_MOST_SHOWN = 300
_ROW = '<tr><td width="18" style="color: {}"><b>{}</b></td><td>{}</td></tr>'


class Messages(QTextBrowser):
    """It is hidden while it has nothing to say."""

    followed = Signal(object)
    """The ``Problem`` whose link to its section was clicked."""
    setting_followed = Signal(str, object)
    """The key of a setting whose link was clicked, and the problem or note that names it."""

    def __init__(
        self, most_lines: int | None = None, leads_to: Callable[[str], bool] = lambda key: False
    ) -> None:
        """With ``most_lines``, the list is only as tall as its text.

        ``leads_to`` says which settings become links.
        """
        super().__init__(openLinks=False)
        self._most_lines, self._leads_to = most_lines, leads_to
        self._html = ""
        self._shown: Sequence[Problem | str] = ()
        self.anchorClicked.connect(self._follow)
        self.hide()
        if most_lines:
            self.document().documentLayout().documentSizeChanged.connect(self._fit)

    def show_messages(
        self,
        problems: Sequence[Problem],
        notes: Sequence[str],
        folder: Path,
        section_of: Callable[[Problem], str | None] = lambda _: None,
    ) -> None:
        shown = problems[:_MOST_SHOWN]
        self._shown = [*shown, *notes]
        rows = [
            _ROW.format(VERMILION, "✕", self._problem(problem, number, folder, section_of(problem)))
            for number, problem in enumerate(shown)
        ]
        if more := len(problems) - len(shown):
            rows.append(_ROW.format(VERMILION, "✕", f"And {more:,} more problems."))
        rows += [
            _ROW.format(SKY, "•", self._linked(note, number))
            for number, note in enumerate(notes, len(shown))
        ]
        text = f'<table cellpadding="3">{"".join(rows)}</table>'
        if text != self._html:  # or it would scroll back to the top
            self._html = text
            self.setHtml(text)
        self.setVisible(bool(rows))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:  # or the links keep their old colour
            self.setHtml(self._html)

    def _follow(self, link: QUrl) -> None:
        message = self._shown[int(link.path())]
        if link.hasFragment():
            self.setting_followed.emit(link.fragment(), message)
        else:
            self.followed.emit(message)

    def _fit(self) -> None:
        most = (self._most_lines or 1) * self.fontMetrics().lineSpacing()
        self.setFixedHeight(min(int(self.document().size().height()), most) + 4)

    def _linked(self, text: str, number: int) -> str:
        return linked(text, lambda key: f"{number}#{key}" if self._leads_to(key) else None)

    def _problem(self, problem: Problem, number: int, folder: Path, section: str | None) -> str:
        file = problem.file
        if file and Path(file).is_absolute():
            file = names.relative(Path(file), folder)
        place = "" if problem.place == (section or "").lower() else marked(problem).place
        parts = (
            problem.fault.rstrip("."),
            problem.remedy,
            ", ".join(filter(None, (str(file or ""), place))),
        )
        fault, remedy, where = (self._linked(part, number) for part in parts)
        link = f'<a href="{number}">Go to {section}</a>' if section else ""
        last = " &nbsp; ".join(filter(None, (where, link)))
        return f"<b>{fault}.</b> {remedy}" + f"<br>{last}" * bool(last)
