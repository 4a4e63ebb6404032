"""Labels, tooltips and messages that show users' text as it is, never as markup."""

import html
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QGraphicsOpacityEffect,
    QLabel,
    QMessageBox,
    QPushButton,
    QToolButton,
    QWidget,
)

from fluxscale_app.campaign.settings.labels import label_of, labelled, named_settings
from fluxscale_app.core.errors import InputError, Problem

_MOST_PROBLEMS_SHOWN = 5


def label(text: str = "", *, wrap: bool = False, bold: bool = False) -> QLabel:
    widget = QLabel(textFormat=Qt.TextFormat.PlainText, text=text, wordWrap=wrap)
    if bold:
        font = widget.font()
        font.setBold(True)
        widget.setFont(font)
    return widget


def headline(text: str, scale: float) -> QLabel:
    """A bold label, ``scale`` times as large as other text."""
    widget = label(text, bold=True)
    font = widget.font()
    font.setPointSizeF(scale * font.pointSizeF())
    widget.setFont(font)
    return widget


def tooltip(text: str) -> str:
    """``text`` for ``setToolTip``, which also wraps it."""
    return f"<p>{html.escape(text)}</p>".replace("\n", "<br>") if text else ""


def caption(text: str) -> str:
    """``text`` for a button, tab or menu, where ``&`` would mark a shortcut."""
    return text.replace("&", "&&")


def tool_button(text: str, tip: str, action: Callable[[], object]) -> QToolButton:
    button = QToolButton(autoRaise=True)
    button.setText(text)
    button.setToolTip(tip)
    button.clicked.connect(lambda: action())
    return button


def button(text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
    """A button that Enter, pressed in a field of a dialog, does not press."""
    widget = QPushButton(text, autoDefault=False)
    widget.setToolTip(tooltip(tip))
    widget.clicked.connect(lambda: action())
    return widget


def muted(text: str = "", *, wrap: bool = False) -> QLabel:
    widget = label(text, wrap=wrap)
    # A palette's own faint colours are too faint for sentences.
    widget.setGraphicsEffect(QGraphicsOpacityEffect(widget, opacity=0.7))
    return widget


def check_box(text: str, tip: str) -> QCheckBox:
    box = QCheckBox(text)
    box.setToolTip(tooltip(tip))
    return box


def message_box(parent: QWidget | None, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(icon, "Fluxscale", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


def ask(
    parent: QWidget | None, question: str, answers: Mapping[str, QMessageBox.ButtonRole]
) -> str | None:
    """The answer that the user chose; the first is the default."""
    box = message_box(parent, QMessageBox.Icon.Question, question)
    buttons = {answer: box.addButton(answer, role) for answer, role in answers.items()}
    box.setDefaultButton(next(iter(buttons.values())))
    box.exec()
    chosen = next((a for a, button in buttons.items() if button is box.clickedButton()), None)
    box.deleteLater()
    return chosen


def confirm(parent: QWidget | None, question: str, *, yes: str, no: str) -> bool:
    """Whether the user agrees to lose something. The answer ``no`` is the default."""
    roles = QMessageBox.ButtonRole
    return ask(parent, question, {no: roles.RejectRole, yes: roles.DestructiveRole}) == yes


def show_refusal(
    parent: QWidget | None, error: InputError, go_to: Callable[[str, Problem], object] | None = None
) -> None:
    """With ``go_to``, a button leads to the first setting that the problems name."""
    shown = "\n\n".join(map(labelled, error.problems[:_MOST_PROBLEMS_SHOWN]))
    box = message_box(parent, QMessageBox.Icon.Warning, shown)
    if len(error.problems) > _MOST_PROBLEMS_SHOWN:
        box.setDetailedText(labelled(error))
    named = [(key, problem) for problem in error.problems for key in named_settings(problem)]
    way = None
    if go_to and named:
        box.addButton(QMessageBox.StandardButton.Close)
        text = caption(f"Go to {label_of(named[0][0])}")
        way = box.addButton(text, QMessageBox.ButtonRole.AcceptRole)
    box.exec()
    if go_to and way and box.clickedButton() is way:
        go_to(*named[0])
    box.deleteLater()


@contextmanager
def showing_refusals(parent: QWidget | None) -> Iterator[None]:
    """An ``InputError`` ends the block, and is shown in a message box."""
    try:
        yield
    except InputError as error:
        show_refusal(parent, error)
