"""What to do about a verdict: first what can be done at a desk, and a new tower last."""

from collections.abc import Iterator

import numpy as np

from fluxscale_app.core.wording import counted, listed
from fluxscale_app.verdict.case import Case, Place
from fluxscale_app.verdict.ground import OWN_ERROR
from fluxscale_app.verdict.ratio import AGREES, INCONCLUSIVE, Ratio
from fluxscale_app.verdict.sentences import SHORT_RECORD, is_unrelated

_LONG_WAIT = 30  # days; beyond that, a tower is advised as well
_OLD_SCENE = 16  # days: Landsat has passed again
_ROOM_TO_NARROW = 2 * OWN_ERROR


def advise(case: Case, ratio: Ratio) -> tuple[list[str], Place | None]:
    """The steps in their order, and the place of the tower that the last of them names."""
    word, suspects = ratio.verdict(case.tolerance), case.remedied.findings
    steps = ["Look at the findings first."] * bool(suspects)
    if not ratio.n:
        return [*steps, *filter(None, [case.setting.why_unpaired])], None
    if word == AGREES or any(each.site == case.site for each in suspects):
        return steps, None
    if ratio.is_faint:
        return [*steps, "Select hours or a season with a larger flux."], None
    if word != INCONCLUSIVE:
        causes = "Check its calibration and effective height, and the towers' energy balance."
        desk = list(_at_the_desk(case, ratio.value > 0))
        ground = ["Ground that is always different can also cause this."] * bool(desk)
        return [*steps, causes, *filter(None, [case.setting.contrast]), *ground, *desk], None
    if ratio.days >= SHORT_RECORD and is_unrelated(ratio) and not case.setting.clouded:
        return [*steps, "Look at the time series: an instrument or a map may be faulty."], None
    can_narrow = not ratio.ground_sd < _ROOM_TO_NARROW
    steps += _at_the_desk(case, can_narrow)
    if ratio.days < SHORT_RECORD:
        return [*steps, f"Measure on more days: a useful interval needs {SHORT_RECORD}."], None
    wait = (ratio.days_to_settle(case.tolerance) or np.inf) - ratio.days
    if np.isfinite(wait):
        steps.append(f"About {counted(int(wait), 'more day')} would settle it, if the ratio stays.")
    if wait <= _LONG_WAIT or not can_narrow or not case.setting.place:
        return steps, None
    place = case.setting.place()
    return [*steps, f"A new tower would help most {place.words}."], place


def _at_the_desk(case: Case, could_help: bool) -> Iterator[str]:
    setting = case.setting
    if setting.clouded:
        yield f"Give {listed(setting.clouded)} a cloud mask."
    if not could_help:
        return
    if setting.lacks_temperature:
        yield "Add a thermal scene, such as Landsat's, to correct for warmer or cooler ground."
    elif setting.scene_age > _OLD_SCENE:
        yield f"Add thermal scenes of these days: the nearest is {setting.scene_age:.0f} days away."
    if setting.lacks_cover:
        yield "Add a land-cover map."
    if sectors := setting.overlapping():
        yield f"Look at winds from {listed(sectors)}, in which the footprints overlap most."
