"""The verdict on a case, and the tables of verdicts."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fluxscale_app.verdict import sentences
from fluxscale_app.verdict.advice import advise
from fluxscale_app.verdict.case import Case, Place
from fluxscale_app.verdict.line import Line, fit_line
from fluxscale_app.verdict.ratio import HIGH, INCONCLUSIVE, LOW, Ratio

_NUMBERS = ("n", "ratio", "ratio_low", "ratio_high", "ground_sd", "detectable")
_DETAILS = (
    *("independent", "findings", "ratio_remedied", "days", "days_needed"),
    *("sampling_low", "sampling_high", "mean_observed", "mean_reference"),
    *(f"line_{name}" for name in Line._fields),
)
TARGET_COLUMNS = (
    *("site", *_NUMBERS, "verdict", "message", "advice", "versus", *_DETAILS),
    *("ratio_measured", "tower_x", "tower_y"),
)
PAIR_COLUMNS = ("site", "versus", *_NUMBERS, "verdict", "message", "advice", *_DETAILS)
PAIR_COLUMNS += ("ground_ratio",)


class Parts(NamedTuple):
    """The target's mean difference from the towers, taken apart, in the flux's unit."""

    measured: float
    explained: float
    left_over: float
    allowed: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Verdict:
    """The answer for one comparison.

    Attributes
    ----------
    word
        "agrees", "reads high", "reads low" or "inconclusive".
    headline, reasons, advice
        The answer in one sentence, the sentences behind it, and the steps to take.
    place
        That of a new tower, if one is advised.
    """

    case: Case
    ratio: Ratio
    word: str
    headline: str
    reasons: tuple[str, ...]
    advice: tuple[str, ...]
    place: Place | None

    @property
    def site(self) -> str:
        return self.case.site

    @property
    def differs(self) -> bool:
        return self.word in (HIGH, LOW)

    @property
    def is_suspect(self) -> bool:
        """Whether the remedies of some findings would move its ratio."""
        return bool(self.case.remedied.findings)

    @property
    def message(self) -> str:
        return " ".join([self.headline, *self.reasons])

    @property
    def parts(self) -> Parts:
        pair = self.case.pair
        fluxes = pair.target, pair.reference, self.case.plain
        target, upscaled, plain = map(pair.directed_mean, fluxes)
        low, high = (upscaled * (end - 1) for end in self.ratio.allowed)
        return Parts(target - plain, upscaled - plain, target - upscaled, (low, high))


def judge(case: Case) -> Verdict:
    ratio = case.pair.ratio()
    advice, place = advise(case, ratio)
    words = sentences.headline(case, ratio), tuple(sentences.reasons(case, ratio)), tuple(advice)
    return Verdict(case, ratio, ratio.verdict(case.tolerance), *words, place)


def table(verdicts: Iterable[Verdict], columns: tuple[str, ...]) -> pd.DataFrame:
    """A row for each verdict. docs/verdict.md describes the columns."""
    rows = pd.DataFrame(list(map(_row, verdicts)), columns=list(columns))
    return rows.astype({"days_needed": "Int64"})


def _row(verdict: Verdict) -> dict[str, Any]:
    case, ratio, pair = verdict.case, verdict.ratio, verdict.case.pair
    is_open = verdict.word == INCONCLUSIVE and np.isfinite(ratio.reach)
    plain = pair.directed_mean(case.plain)
    return {
        "site": case.site,
        "versus": case.versus,
        "n": ratio.n,
        "ratio": ratio.value,
        **dict(zip(("ratio_low", "ratio_high"), ratio.interval, strict=True)),
        **dict(zip(("sampling_low", "sampling_high"), ratio.sampling_interval, strict=True)),
        "ground_sd": ratio.ground_sd,
        "detectable": ratio.detectable(case.tolerance),
        "verdict": verdict.word,
        "message": verdict.message,
        "advice": " ".join(verdict.advice),
        "independent": not case.dependence,
        "findings": len(case.remedied.findings),
        "ratio_remedied": case.remedied.ratio,
        "ratio_measured": pair.directed_mean(pair.target) / plain if plain else np.nan,
        "ground_ratio": case.expected,
        "days": ratio.days,
        "days_needed": ratio.days_to_settle(case.tolerance) if is_open else None,
        "tower_x": verdict.place.x if verdict.place else np.nan,
        "tower_y": verdict.place.y if verdict.place else np.nan,
        "mean_observed": pair.target[pair.both].mean() if ratio.n else np.nan,
        "mean_reference": pair.reference[pair.both].mean() if ratio.n else np.nan,
        **{f"line_{name}": value for name, value in fit_line(pair)._asdict().items()},
    }
