"""What a file leaves open about its times, asked above its preview."""

from collections.abc import Sequence
from functools import partial

import pandas as pd
from PySide6.QtWidgets import QFrame

from fluxscale_app.campaign.drafting.entries import Entry, Role, entries, with_value
from fluxscale_app.campaign.drafting.previews import Preview
from fluxscale_app.campaign.drafting.questions import with_stamp
from fluxscale_app.core.wording import listed
from fluxscale_app.formats.observations.options import SHARE_BEFORE_STAMP, ZONES, Stamp
from fluxscale_app.gui.pages.data.workspace import Workspace
from fluxscale_app.gui.widgets.fields import Choice
from fluxscale_app.gui.widgets.layouts import SPACE, hbox, vbox
from fluxscale_app.gui.widgets.text import button, label, muted

ASKING = "background: rgba(86, 180, 233, 45); border: 1px solid #56B4E9; border-radius: 4px"
"""The look of whatever waits for an answer."""

_ZONE_QUESTION = "In which time zone are its times?"
_ZONE_ADVICE = "Loggers usually keep standard time. This holds for every file that states no zone."
_ODD_ZONES = ("-03:30", "+03:30", "+04:30", "+05:30", "+05:45", "+06:30", "+09:30")


class ClockQuestions(QFrame):
    """An answer becomes a setting, and its question then goes away."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._entry: Entry | None = None
        self._others: Sequence[Entry] = ()
        self.setStyleSheet(f"ClockQuestions {{ {ASKING} }}")
        self.stamp_question = label(wrap=True, bold=True)
        self.stamps = {at: button("", partial(self._answer_stamp, at)) for at in SHARE_BEFORE_STAMP}
        self.zone = Choice({None: "Choose…"} | _zones(), _ZONE_QUESTION)
        self.zone.chosen.connect(self._answer_zone)
        zone_question, advice = label(_ZONE_QUESTION, bold=True), muted(_ZONE_ADVICE, wrap=True)
        self._zone_row = [zone_question, self.zone, advice]
        stamps, zone = hbox(*self.stamps.values(), SPACE), hbox(zone_question, self.zone, SPACE)
        self.others_question = label(wrap=True, bold=True)
        self.same_button = button("", self._answer_the_same)
        same = self.others_question, hbox(self.same_button, SPACE)
        self.setLayout(vbox(self.stamp_question, stamps, *same, zone, advice))
        self.hide()

    def ask(self, entry: Entry | None, found: Preview) -> None:
        self._entry, example = entry, found.unclear_stamp
        for widget in (self.stamp_question, *self.stamps.values()):
            widget.setVisible(example is not None)
        if example:
            stamp, length = example
            clock = "%H:%M:%S" if length.seconds % 60 else "%H:%M"
            files = f"these {len(found.files):,} files" if found.files[1:] else "this file"
            self.stamp_question.setText(f"What does the time {stamp:{clock}} mark in {files}?")
            for at, answer in self.stamps.items():
                start = stamp - length * SHARE_BEFORE_STAMP[at]
                answer.setText(f"The {at}: {start:{clock}} to {start + length:{clock}}")
        self._others = found.like_and_open if self._given() else ()
        for widget in (self.others_question, self.same_button):
            widget.setVisible(bool(self._others))
        if self._others:
            patterns = listed([other.pattern for other in self._others])
            self.others_question.setText(f"Do the times mark the same in {patterns}?")
            self.same_button.setText(f"The same for the other files: the {self._given()}")
        for part in self._zone_row:
            part.setVisible(found.lacks_zone)
        self.zone.set_value(None)
        self.setVisible(example is not None or bool(self._others) or found.lacks_zone)

    def _given(self) -> Stamp | None:
        """The answer for the entry on show."""
        settings, entry = self._workspace.settings, self._entry
        if not entry or entry.role is not Role.OBSERVATIONS or entry not in entries(settings):
            return None
        return settings.observations[int(entry.address[1])].stamp

    def _answer_stamp(self, at: Stamp, answered: Sequence[Entry] = ()) -> None:
        before = self._workspace.settings
        after = with_stamp(before, answered or filter(None, [self._entry]), at)
        self._workspace.apply("Say what the times mark", before, after)

    def _answer_the_same(self) -> None:
        if at := self._given():
            self._answer_stamp(at, self._others)

    def _answer_zone(self, zone: str | None) -> None:
        before = self._workspace.settings
        self._workspace.apply("Set the time zone", before, with_value(before, ("timezone",), zone))


def _zones() -> dict[str, str]:
    offsets = {zone: pd.Timedelta(f"{zone}:00") for zone in (*ZONES, *_ODD_ZONES) if zone != "UTC"}
    return {"UTC": "UTC"} | {
        zone: f"UTC{zone}" for zone in sorted(offsets, key=offsets.__getitem__)
    }
