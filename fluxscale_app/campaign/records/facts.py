"""What the observation files' flags and the [selection] table did to the records."""

from collections.abc import Iterator, Sequence

import pandas as pd

from fluxscale_app.campaign.records.derived import column
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.records import Selection
from fluxscale_app.core.notes import Note, Topic, for_paper
from fluxscale_app.core.wording import counted, listed, percent
from fluxscale_app.formats.observations import FileAccount
from fluxscale_app.formats.observations.flags import BAD, GRADES
from fluxscale_app.formats.observations.variables import flag_of

_MOST_NAMED = 12


def selection_facts(
    rows: pd.DataFrame, sources: pd.Index, readings: Sequence[FileAccount], settings: Settings
) -> Iterator[Note]:
    """The facts of a selection, from the ``rows`` of the chosen times before they are screened."""
    selection, variable = settings.selection, settings.analysis.variable
    rows = rows[rows[variable].notna() & ~rows["site"].isin(selection.exclude_sites)]
    present = set(rows["site"].unique())
    if any(variable in r.gap_filled and present.intersection(r.sites) for r in readings):
        yield for_paper(Topic.RECORDS, f"Values of {variable} marked as gap-filled were not used.")
    yield from (for_paper(Topic.SELECTION, sentence) for sentence in _rules(selection))
    flagged = list(rows.loc[column(rows, flag_of(variable)).notna(), "site"].unique())
    if selection.max_quality is None:
        if flagged:
            yield for_paper(Topic.SELECTION, "Records were not filtered by their quality flags.")
        return
    if flagged:
        yield _quality(flagged, readings, variable, selection.max_quality)
    if unflagged := [site for site in sources if site in present and site not in flagged]:
        by_name = len(unflagged) == 1 or sources.isin(flagged).any()
        names = listed(unflagged, _MOST_NAMED)
        yield Note(
            "quality_not_applied",
            f"`selection.max_quality` is not applied to {names if by_name else 'any tower'}, for "
            "want of a quality flag.",
            method=f"The records of {names if by_name else 'the towers'} had no quality flags, and "
            "were not filtered by quality.",
            topic=Topic.SELECTION,
        )


def _quality(
    flagged: list[str], readings: Sequence[FileAccount], variable: str, worst: int
) -> Note:
    """The limit in each file's own grades, which are those that a reader knows."""
    rules, graded = {}, set[str]()
    for scale, grades in GRADES.items():
        own = {s for r in readings if r.quality_scales.get(variable) == scale for s in r.sites}
        if sites := [site for site in flagged if site in own]:
            first, *others = (grade for grade, common in grades.items() if common <= worst)
            kept = f"{first} to {others[-1]}" if others else str(first)
            rules[f"{kept} on the scale from {scale.replace('-', ' to ')}"] = sites
            graded |= own
    if len(rules) == 1 and graded >= set(flagged):
        limits = list(rules)
    else:
        limits = [f"{rule} ({listed(sites, _MOST_NAMED)})" for rule, sites in rules.items()]
    sentences = [f"Records were kept if the quality flag of {variable} was {', or '.join(limits)}."]
    sentences = sentences if limits else []
    if worst < BAD and (marked := [site for site in flagged if site not in graded]):
        names = listed(marked, _MOST_NAMED)
        sentences.append(f"Records of {names} that their files mark as faulty were left out.")
    return for_paper(Topic.SELECTION, " ".join(sentences))


def _rules(chosen: Selection) -> Iterator[str]:
    rules = []
    if ends := [f"{w} {day}" for w, day in (("from", chosen.start), ("up to", chosen.end)) if day]:
        rules.append(f"dates {' '.join(ends)}")
    if chosen.dates:
        rules.append(counted(len(set(chosen.dates)), "chosen date"))
    if chosen.time_of_day:
        first, last = chosen.time_of_day
        hours = f"the hours from {first:%H:%M} to {last:%H:%M}"
        rules.append(f"those that start at {first:%H:%M}" if first == last else hours)
    if chosen.unstable_only:
        rules.append("unstable conditions")
    if chosen.min_ustar is not None:
        rules.append(f"u* of at least {chosen.min_ustar:g} m/s")
    if rules:
        yield f"Records were restricted to {listed(rules)}."
    if chosen.exclude_sites:
        yield f"All records of {listed(chosen.exclude_sites, _MOST_NAMED)} were excluded."
    for span in chosen.exclude_spans:
        yield f"The records of {span.site}{span.days} were excluded."
    if chosen.unsigned_sites:
        yield (
            f"The records of {listed(chosen.unsigned_sites, _MOST_NAMED)}, whose H has no sign, "
            "were excluded when the median H of the other towers was negative."
        )
    for sector in chosen.exclude_sectors:
        whose = f"Records of {sector.site}" if sector.site else "Records"
        yield f"{whose} with wind from {sector.start:g}° to {sector.end:g}° were excluded."
    if chosen.average:
        yield (
            f"Records and footprints were averaged over {chosen.average:g} min, where they "
            f"covered at least {percent(chosen.min_coverage)} of that window."
        )
