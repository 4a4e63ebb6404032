"""What would close the gap, in sentences."""

import numpy as np

from fluxscale_app.core.wording import percent
from fluxscale_app.verdict.gap import CLOSING, OWN_FLUX, Gap

CAUTION = "Nothing here is applied. Change a setting only if you have other evidence for it."
_SUSPECT = "This rests on suspect records, so settle the findings before you judge the height."


def gap_sentences(gap: Gap, is_suspect: bool) -> tuple[str, str]:
    """The height that would close the gap, and what the other choices would do."""
    judgement = _SUSPECT if is_suspect else _judgement(gap)
    others = [judgement, _range(gap), _choices(gap), _own_flux(gap), *gap.untried]
    return _height(gap), " ".join(filter(None, others))


def _height(gap: Gap) -> str:
    if np.isnan(gap.closing_height):
        return f"No height of the beam of {gap.site} would bring its ratio to 1."
    return (
        f"An effective height of {gap.closing_height:.1f} m would bring the ratio of {gap.site} "
        f"to 1. The height in use is {gap.height:.1f} m."
    )


def _judgement(gap: Gap) -> str:
    if np.isnan(gap.closing_height):
        return "Heights from a quarter to four times the one in use were tried."
    origin = "stated" if gap.is_stated else "assumed"
    doubt = f"twice the {origin} uncertainty of ±{gap.uncertainty:.2g} m"
    if gap.is_plausible:
        return f"The two heights differ by less than {doubt}, so the height could explain the gap."
    return f"The two heights differ by more than {doubt}, so check the height against your notes."


def _range(gap: Gap) -> str:
    low, high = sorted(gap.closing_range)
    if np.isnan(gap.closing_height):
        return ""
    if np.isnan(low + high):
        return (
            "The computed height also absorbs any difference of the ground or error of the towers."
        )
    return f"Within the ratio's interval, the computed height could be {low:.1f} to {high:.1f} m."


def _choices(gap: Gap) -> str:
    others = [each for each in gap.variants[1:] if each.choice not in (CLOSING, OWN_FLUX)]
    if not others:
        return ""
    values = [each.ratio.value for each in others]
    span = f"The other choices give ratios from {min(values):.2f} to {max(values):.2f}."
    if abs(gap.as_set.value - 1) <= gap.tolerance:
        return span
    closing = [
        f"{each.choice.lower()}, {each.change}"
        for each in others
        if abs(each.ratio.value - 1) <= gap.tolerance
    ]
    within = f"within {percent(gap.tolerance)} of 1"
    if not closing:
        return f"{span} None of them alone brings it {within}."
    return f"{span} Each of these brings it {within}: {'; '.join(closing)}."


def _own_flux(gap: Gap) -> str:
    own = next((each for each in gap.variants if each.choice == OWN_FLUX), None)
    return f"The H in its own file gives a ratio of {own.ratio.value:.2f}." if own else ""
