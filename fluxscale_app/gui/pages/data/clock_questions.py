"""What a file leaves open about its times, asked above its preview."""

from functools import partial

import pandas as pd
from PySide6.QtWidgets import QFrame

from fluxscale_app.campaign.drafting.entries import Address, Entry, with_value
from fluxscale_app.campaign.drafting.previews import Preview
from fluxscale_app.formats.observations.options import SHARE_BEFORE_STAMP, ZONES, Stamp
from fluxscale_app.gui.pages.data.workspace import Workspace
from fluxscale_app.gui.widgets.fields import Choice
from fluxscale_app.gui.widgets.layouts import SPACE, hbox, vbox
from fluxscale_app.gui.widgets.text import button, label, muted

_STYLE = (
    "ClockQuestions { background: rgba(86, 180, 233, 45); border: 1px solid #56B4E9;"
    " border-radius: 4px }"
)
_ZONE_QUESTION = "In which time zone are its times?"
_ZONE_ADVICE = "Loggers usually keep standard time. This holds for every file that states no zone."
_ODD_ZONES = ("-03:30", "+03:30", "+04:30", "+05:30", "+05:45", "+06:30", "+09:30")


class ClockQuestions(QFrame):
    """An answer becomes a setting, and its question then goes away."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._entry: Entry | None = None
        self.setStyleSheet(_STYLE)
        self.stamp_question = label(wrap=True, bold=True)
        self.stamps = {at: button("", partial(self._answer_stamp, at)) for at in SHARE_BEFORE_STAMP}
        self.zone = Choice({None: "Choose…"} | _zones(), _ZONE_QUESTION)
        self.zone.chosen.connect(partial(self._answer, "Set the time zone", ("timezone",)))
        zone_question, advice = label(_ZONE_QUESTION, bold=True), muted(_ZONE_ADVICE, wrap=True)
        self._zone_row = [zone_question, self.zone, advice]
        stamps, zone = hbox(*self.stamps.values(), SPACE), hbox(zone_question, self.zone, SPACE)
        self.setLayout(vbox(self.stamp_question, stamps, zone, advice))
        self.hide()

    def ask(self, entry: Entry | None, found: Preview) -> None:
        self._entry, example = entry, found.unclear_stamp
        for widget in (self.stamp_question, *self.stamps.values()):
            widget.setVisible(example is not None)
        if example:
            stamp, length = example
            clock = "%H:%M:%S" if length.seconds % 60 else "%H:%M"
            self.stamp_question.setText(f"What does the time {stamp:{clock}} mark in this file?")
            for at, answer in self.stamps.items():
                start = stamp - length * SHARE_BEFORE_STAMP[at]
                answer.setText(f"The {at}: {start:{clock}} to {start + length:{clock}}")
        for part in self._zone_row:
            part.setVisible(found.lacks_zone)
        self.zone.set_value(None)
        self.setVisible(example is not None or found.lacks_zone)

    def _answer_stamp(self, at: Stamp) -> None:
        if self._entry:
            self._answer("Say what the times mark", (*self._entry.address, "stamp"), at)

    def _answer(self, action: str, address: Address, value: str | None) -> None:
        before = self._workspace.settings
        self._workspace.apply(action, before, with_value(before, address, value))


def _zones() -> dict[str, str]:
    offsets = {zone: pd.Timedelta(f"{zone}:00") for zone in (*ZONES, *_ODD_ZONES) if zone != "UTC"}
    return {"UTC": "UTC"} | {
        zone: f"UTC{zone}" for zone in sorted(offsets, key=offsets.__getitem__)
    }
