"""A verdict in plain words: a headline, and the reasons for it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fluxscale_app.core.wording import listed, percent
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.scores import Z95
from fluxscale_app.validation.findings.review import KINDS
from fluxscale_app.verdict.case import Case
from fluxscale_app.verdict.gap import FUNCTION
from fluxscale_app.verdict.ratio import AGREES, INCONCLUSIVE, Ratio

SHORT_RECORD = 5
"""With fewer days, the interval is wide for that reason alone."""

_WEAK = 1.0  # a comparison that would miss twice the flux says little
_FAR = 10.0  # a factor that no ground explains, and that a percentage says badly
_MOSTLY = 1.5  # times the lasting error alone
_WORTH_TELLING = 0.03
_MOST_NAMED = 4


def headline(case: Case, ratio: Ratio) -> str:
    """The answer in one short sentence."""
    site, versus, word = case.site, case.versus, ratio.verdict(case.tolerance)
    if not ratio.n:
        return f"No verdict on {site}: it has no record that can be compared with {versus}."
    if ratio.is_faint:
        when = " once the ground is allowed for" * _is_faint_by_the_ground(case)
        return f"No verdict on {site}: the flux of {versus} is too near zero{when}."
    if ratio.days == 1:
        return f"No verdict on {site}: one day is too short a record."
    if word == AGREES:
        return f"{site} agrees with {versus} within {percent(case.tolerance)}."
    if word != INCONCLUSIVE and ratio.value < 0:
        return f"{site} has the opposite sign to {versus}."
    if word != INCONCLUSIVE:
        return f"{site} reads {_side(ratio.value)} {versus}."
    if any(each.site == site for each in case.remedied.findings):
        return f"No verdict on {site}: some of its records are suspect."
    if ratio.detectable(case.tolerance) <= _WEAK:
        return f"No sign of a fault in {site}."
    if case.setting.clouded:
        return f"No verdict on {site}: a cloud may hide the ground."
    if ratio.days < SHORT_RECORD and ratio.reach > _MOSTLY * Z95 * ratio.ground_sd:
        return f"No verdict on {site}: {ratio.days} days are too short a record."
    if is_unrelated(ratio):
        return f"No verdict on {site}: its flux does not follow that expected from {versus}."
    return f"No sign of a fault in {site}, but only a very large one would show."


def is_unrelated(ratio: Ratio) -> bool:
    """Whether the two sides have no steady ratio at all, as when one of them is dead."""
    return bool(ratio.value <= 0 or ratio.reach > np.log(_FAR))


def reasons(case: Case, ratio: Ratio) -> Iterator[str]:
    """The numbers behind the headline, and whatever qualifies it."""
    if not np.isnan(ratio.reach):
        yield from _reading(case, ratio)
        yield from _ground(case, ratio)
        yield from _similarity(case, ratio)
    elif ratio.is_faint:
        yield _means(case, case.pair.reference if _is_faint_by_the_ground(case) else case.plain)
    elif ratio.value <= 0:
        yield _means(case, case.pair.reference)
    elif ratio.n:
        yield f"It reads {_side(ratio.value)} {case.versus}."
    yield from _suspects(case, ratio)
    if case.dependence:
        yield f"{case.site} is no longer independent of the towers: {listed(case.dependence)}."


def _is_faint_by_the_ground(case: Case) -> bool:
    """Of a faint reference: whether the flux that the towers measure is large enough."""
    return (
        case.pair.least_flux > 0 and not replace(case.pair, reference=case.plain).ratio().is_faint
    )


def _means(case: Case, reference: Floats) -> str:
    fluxes = case.pair.target[case.pair.both], reference[case.pair.both]
    own, other = (f"{flux.mean():.3g} {case.unit}".strip() for flux in fluxes)
    return f"Its mean flux is {own}, against {other}."


def _reading(case: Case, ratio: Ratio) -> Iterator[str]:
    word, detectable = ratio.verdict(case.tolerance), ratio.detectable(case.tolerance)
    if word == INCONCLUSIVE and is_unrelated(ratio):
        yield _means(case, case.pair.reference)
        return
    if not 1 / _FAR < ratio.value < _FAR:
        yield f"The ratio of the two is {ratio.value:{'.2f' if abs(ratio.value) > 0.1 else '.2g'}}."
        return
    reading = f"It reads {_side(ratio.value)} {case.versus}"
    allowed = _points(abs(ratio.allowed[ratio.value >= 1] - 1))
    if word == AGREES:
        yield f"{reading} (95% interval: {_span(*ratio.interval, case.tolerance)})."
    elif word == INCONCLUSIVE:
        yield f"{reading}, and a sound instrument could differ by {allowed}% here."
    else:
        span = _span(*ratio.interval, case.tolerance)
        yield f"A sound instrument could differ by {allowed}% here. The 95% interval is {span}."
        return
    if detectable <= _WEAK:
        yield f"An error of {_points(detectable)}% would probably have shown."
    else:
        yield f"Only an error by a factor of {1 + detectable:.1f} would probably have shown."


def _ground(case: Case, ratio: Ratio) -> Iterator[str]:
    pair = case.pair
    if (plain := pair.directed_mean(case.plain)) > 0 < ratio.value:
        measured = pair.directed_mean(pair.target) / plain
        if abs(measured - ratio.value) >= _WORTH_TELLING:
            yield f"Before the ground is allowed for, it reads {_side(measured)}."
    if np.isfinite(case.expected):
        yield f"From the ground of the two paths, the towers expect {_side(case.expected)}."
    if case.setting.clouded:
        yield f"{listed(case.setting.clouded)} may show a cloud here, and is not trusted."


def _similarity(case: Case, ratio: Ratio) -> Iterator[str]:
    word = ratio.verdict(case.tolerance)
    functions = [each for each in case.gap.variants if each.choice == FUNCTION] if case.gap else []
    others = [
        f"“{other}” ({_side(each.ratio.value)}) with {each.change}"
        for each in functions
        if (other := each.ratio.verdict(case.tolerance)) != word
    ]
    if others:
        yield f"The verdict depends on the similarity function: it would be {listed(others)}."


def _suspects(case: Case, ratio: Ratio) -> Iterator[str]:
    kinds: dict[str, dict[str, None]] = {}
    for finding in case.remedied.findings:
        kinds.setdefault(finding.site, {})[KINDS[finding.kind].lower()] = None
    if not kinds:
        return
    named = listed([f"{site} ({', '.join(own)})" for site, own in kinds.items()], _MOST_NAMED)
    remedies = "remedies" if case.remedied.findings[1:] else "remedy"
    if np.isnan(ratio.value):
        yield f"The cause may lie in suspect records of {named}."
        return
    after = case.remedied.ratio
    effect = f"change the ratio from {ratio.value:z.2f} to about {after:z.2f}"
    effect = effect if np.isfinite(after) else "leave no records to compare"
    yield f"It rests on suspect records of {named}. The {remedies} would {effect}."


def _side(ratio: float) -> str:
    return f"{_points(abs(ratio - 1))}% {'above' if ratio >= 1 else 'below'}"


def _span(low: float, high: float, tolerance: float) -> str:
    if high < 1 or low >= 1:
        near, far = (_points(end, tolerance) for end in sorted([abs(low - 1), abs(high - 1)]))
        return f"{near} to {far}% {'above' if low >= 1 else 'below'}"
    return f"{_points(1 - low, tolerance)}% below to {_points(high - 1, tolerance)}% above"


def _points(share: float, limit: float = 0.0) -> str:
    """A share in whole percent, unless that would hide that it passes zero or ``limit``."""
    is_close = 0.0005 <= share < 0.0095 or 0.0005 <= share - limit < 0.005
    return f"{100 * share:.{int(is_close)}f}"
