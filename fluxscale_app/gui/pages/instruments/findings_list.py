"""The list of findings, with the chosen one in words and the buttons for its remedies."""

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QFrame, QListWidget, QListWidgetItem, QTextEdit, QWidget

from fluxscale_app.campaign.settings.labels import labelled
from fluxscale_app.core.wording import counted
from fluxscale_app.gui.widgets.layouts import SPACE, hbox, stretched, vbox
from fluxscale_app.gui.widgets.links import WayToSetting
from fluxscale_app.gui.widgets.text import button, label, tooltip
from fluxscale_app.validation.findings.finding import Finding, during
from fluxscale_app.validation.findings.review import KINDS, Review

_CHARACTERS = 44
_NOT_SOUGHT = (
    "An instrument that always reads too high or too low, as with a wrong height, does not show "
    "here. That takes a verdict against another instrument, on the Results page."
)
_SOUGHT = (
    "Fluxscale looked for clock offsets, reversed and lost signs, steps in gain, stuck values, "
    "spikes, disturbed wind sectors and records flagged as bad."
)


class FindingsList(QWidget):
    chosen = Signal()
    remedy_requested = Signal(object)
    all_requested = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._review: Review | None = None
        self.headline, self.remedy = label(bold=True), label(wrap=True)
        self.listing = QListWidget()
        self.listing.setAccessibleName("Findings")
        self.listing.setSpacing(2)
        self.listing.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.listing.currentRowChanged.connect(self._choose)
        self.details = QTextEdit(readOnly=True)
        self.details.setAccessibleName("The finding in words")
        self.details.setFrameShape(QFrame.Shape.NoFrame)
        tip = "It changes the campaign's settings, never your data files"
        self.apply_button = button("Apply the remedy", self._request, tip)
        self.all_button = button("", self.all_requested.emit)
        self.other = label(wrap=True)
        self.other_button = button("Apply the other remedy", self._request_the_other, tip)
        self.way = WayToSetting()
        self.setFixedWidth(_CHARACTERS * self.fontMetrics().horizontalAdvance("n"))
        found = (
            hbox(stretched(self.headline), self.all_button),
            stretched(self.listing),
            stretched(self.details),
        )
        ways_on = hbox(self.way, SPACE), self.remedy, hbox(self.apply_button, SPACE)
        otherwise = self.other, hbox(self.other_button, SPACE)
        self.setLayout(vbox(*found, *ways_on, *otherwise, margins=0))

    @property
    def finding(self) -> Finding | None:
        row = self.listing.currentRow()
        return self._review.findings[row] if self._review and row >= 0 else None

    def show_review(self, review: Review | None) -> None:
        """The choice stays with the same fault of the same site, if that is still there."""
        earlier, self._review = self.finding, review
        findings = review.findings if review else ()
        keys = [(each.site, each.kind) for each in findings]
        key = (earlier.site, earlier.kind) if earlier else None
        with QSignalBlocker(self.listing):
            self.listing.clear()
            for each in findings:
                text = f"{each.site}: {KINDS[each.kind].lower()}\n{during(each.times)}"
                QListWidgetItem(text, self.listing)
            self.listing.setCurrentRow(keys.index(key) if key in keys else 0)
        self.listing.setVisible(bool(findings))
        found = counted(len(findings), "suspected fault") if findings else "No fault was found"
        self.headline.setText(found if review else "")
        self._offer_all(review.decided if review else (), len(findings))
        self._describe()

    def _offer_all(self, decided: tuple[Finding, ...], found: int) -> None:
        actions = list(dict.fromkeys(each.remedy.action for each in decided))
        open_ones = "Findings with two remedies are left for you to decide."
        count = "all" if len(decided) == found else len(actions)
        self.all_button.setText(f"Apply {count} remedies")
        self.all_button.setToolTip(
            tooltip("\n".join([*actions, *[open_ones] * (len(decided) < found)]))
        )
        self.all_button.setVisible(len(actions) > 1)

    def _choose(self) -> None:
        self._describe()
        self.chosen.emit()

    def _request(self) -> None:
        if self._review and self.finding:
            self.remedy_requested.emit(self._review.remedy_for_group(self.finding))

    def _request_the_other(self) -> None:
        if self.finding and self.finding.alternative:
            self.remedy_requested.emit(self.finding.alternative)

    def _describe(self) -> None:
        review, finding, paragraphs = self._review, self.finding, []
        if review and finding:
            count = review.in_use[self.listing.currentRow()]
            used = f"In use: {count:,} of its {counted(len(finding.times), 'record')}."
            paragraphs = [finding.claim, finding.evidence, finding.doubt, used]
            self.remedy.setText(f"Remedy: {review.remedy_for_group(finding).action}.")
        elif review:
            paragraphs = [_SOUGHT, _NOT_SOUGHT]
        if review and review.limits:
            paragraphs += ["What these records cannot show:", *(f"• {t}" for t in review.limits)]
        self.details.setPlainText(labelled("\n\n".join(filter(None, paragraphs))))
        self.way.offer(self.details.toPlainText())
        for widget in (self.remedy, self.apply_button):
            widget.setVisible(finding is not None)
        other = finding.alternative if finding else None
        self.other.setText(f"The other remedy: {other.action}." if other else "")
        for widget in (self.other, self.other_button):
            widget.setVisible(other is not None)
