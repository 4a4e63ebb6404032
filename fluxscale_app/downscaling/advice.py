"""Which method to use, judged on the coarse grid alone."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fluxscale_app.downscaling.methods import METHODS
from fluxscale_app.downscaling.result import Downscaled
from fluxscale_app.downscaling.smoothness import ApparentBlur

_TIE = 1.01
_FEW_CELLS = 100


@dataclass(frozen=True)
class Advice:
    """The recommended method, and the evidence for it in a few sentences."""

    method: str
    evidence: str

    def __str__(self) -> str:
        return f"Recommended: {self.method}. {self.evidence}"


def held_out_error(result: Downscaled, numbers: list[int]) -> float:
    """The RMS of the held-out contrasts over some layers; NaN for a method that is not coherent."""
    errors = [layer.fit.held_out_rmse for layer in result.layers if layer.number in numbers]
    return float(np.sqrt(np.mean(np.square(errors)))) if errors else np.nan


def advise(
    errors: Mapping[str, float],
    cells: int,
    scores: Mapping[str, float],
    blurred: ApparentBlur | None = None,
) -> Advice | None:
    """The simplest coherent method that is within 1% of the least held-out error.

    None unless at least two can be judged. ``scores`` are the RMSEs against a reference, if there
    is one. They do not change the choice, but the advice says where they disagree with it.
    A variable that is ``blurred`` enough lacks the covariates' detail, and so gets ``atpk``.
    """
    judged = {name: errors[name] for name in METHODS if np.isfinite(errors.get(name, np.nan))}
    if len(judged) < 2:
        return None
    least = min(judged.values())
    chosen = next(name for name, error in judged.items() if error <= _TIE * least)
    others = ", ".join(f"{name} {error:.3g}" for name, error in judged.items() if name != chosen)
    sentences = [
        f"Each method that keeps the coarse values predicted {cells:,} coarse cells from their "
        f"neighbours and the covariates. The RMSE of {chosen} was {judged[chosen]:.3g} ({others})."
    ]
    if blurred and blurred.erases_detail:
        chosen = "atpk" if "atpk" in judged else chosen
        sentences = [
            "But check the sensor first, because the coarse grid is smoother than its covariates. "
            "If the sensor sees beyond its cell, as thermal sensors do, give a sensor blur of "
            f"about {blurred.metres:,.0f} m and compare again: the map will be sharper. If the "
            "variable itself is smooth, it lacks the covariates' detail, and atpk is the safest."
        ]
    elif sum(error <= _TIE * least for error in judged.values()) > 1:
        sentences.append("It is the simplest of those within 1% of the best.")
    if cells < _FEW_CELLS:
        sentences.append("So few cells are weak evidence.")
    best = min(scores, key=scores.__getitem__, default=chosen)
    if not scores:
        sentences.append(
            "This assumes that what holds between coarse cells also holds inside them."
        )
    elif scores[chosen] > _TIE * scores[best]:
        gain = 1 - scores[best] / scores[chosen]
        sentences.append(
            f"Against your reference, however, the RMSE of {best} is {gain:.0%} lower: prefer "
            f"{best} if you trust the reference."
        )
    else:
        sentences.append("The reference was not used for this choice, and agrees with it.")
    return Advice(chosen, " ".join(sentences))
