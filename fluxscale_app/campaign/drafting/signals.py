"""The paths whose files hold Cn², and what the campaign still lacks to derive their fluxes."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from fluxscale_app.campaign import document
from fluxscale_app.campaign.drafting.entries import with_value
from fluxscale_app.campaign.drafting.site_table import read_site_rows
from fluxscale_app.campaign.drafting.survey import observation_paths, tables_as_run
from fluxscale_app.campaign.records.ledger import Ledger
from fluxscale_app.campaign.records.load import corrected_records
from fluxscale_app.campaign.records.lone_path import SHORTEST_PERIOD, USUAL_PERIOD
from fluxscale_app.campaign.scintillometers.derivation import Derivation
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.scintillometers import (
    OWN,
    TOWERS,
    VIRTUAL,
    ScintillometerSettings,
)
from fluxscale_app.campaign.sites.table import load_sites
from fluxscale_app.core.errors import InputError, ProblemList
from fluxscale_app.core.memo import Memo
from fluxscale_app.core.notes import Note, notes_of


@dataclass
class Signals:
    """``measured`` holds the names of the variables that each site has some value of."""

    measured: dict[str, set[str]]
    sites: list[str]
    """Those of the sites table."""
    minutes: list[float] = field(default_factory=list)
    """The length of each file's records."""

    @property
    def with_cn2(self) -> list[str]:
        """Of the sites that are known, those with Cn²."""
        return [site for site in self.sites if "CN2" in self.measured.get(site, ())]

    def lacking(self, options: ScintillometerSettings) -> set[str]:
        """The keys that have to stand in for what the files do not give."""
        own = self.measured.get(options.site, set())
        lenders = self.measured if options.weather in (None, TOWERS) else [options.weather]
        known = own.union(*(self.measured.get(str(site), ()) for site in lenders))
        asked = {
            "pressure": "PA" not in known,
            "roughness": "WS" in known and "Z0" not in known,
            "wind_height": "WS" in own and options.weather in (None, OWN, options.site),
        }
        return {key for key, lacks in asked.items() if lacks}

    def added(self, settings: Settings, site: str) -> Settings:
        """``settings`` with a table for this path, whose sign is the best that the files allow."""
        table = {"site": site, "buoyancy": VIRTUAL}
        has_towers = any("H" in names and "CN2" not in names for names in self.measured.values())
        if "NETRAD" in self.measured.get(site, ()):
            table["sign"] = "net_radiation"
        elif has_towers:
            table["sign"] = TOWERS
        is_brief = min(self.minutes, default=USUAL_PERIOD) < SHORTEST_PERIOD
        if is_brief and not has_towers and not settings.interval:
            settings = with_value(settings, ("interval",), max(USUAL_PERIOD, *self.minutes))
        tables = [*map(document.as_data, settings.scintillometers), table]
        return with_value(settings, ("scintillometers",), tables)

    def proposed(self, settings: Settings) -> list[str]:
        """The paths that have no flux unless they are added."""
        listed = [each.site for each in settings.scintillometers]
        unlisted = [site for site in self.with_cn2 if site not in listed]
        return [site for site in unlisted if "H" not in self.measured[site]]


@dataclass
class SignalTrial:
    """How far the derivation of one path gets."""

    signals: Signals
    lacking: set[str] = field(default_factory=set)
    derivation: Derivation | None = None
    problems: ProblemList = field(default_factory=ProblemList)
    notes: tuple[Note, ...] = ()


def find_signals(settings: Settings, folder: Path, memo: Memo | None = None) -> Signals:
    """Read every observation file. One that cannot be read is reported elsewhere."""
    sites, measured = read_site_rows(settings, folder).names, defaultdict[str, set[str]](set)
    spelling = {name.casefold(): name for name in sites}
    minutes = []
    for entry, path, _ in observation_paths(settings, folder):
        with suppress(InputError):
            for table in tables_as_run(path, entry, settings, folder, memo):
                minutes.append(table.interval.total_seconds() / 60)
                for site, counts in table.frame.groupby("site").count().iterrows():
                    measured[spelling.get(site.casefold(), site)].update(counts.index[counts > 0])
    return Signals(dict(measured), list(sites), minutes)


def try_path(
    settings: Settings, folder: Path, site: str | None, memo: Memo | None = None
) -> SignalTrial:
    """Nothing is refused: the faults are listed. Files that ``memo`` knows are not read again."""
    trial = SignalTrial(find_signals(settings, folder, memo))
    chosen = tuple(each for each in settings.scintillometers if each.site == site)[:1]
    if not chosen:
        return trial
    trial.lacking, ledger = trial.signals.lacking(chosen[0]), Ledger()
    with trial.problems.gathering():
        sites = load_sites(settings, folder)
        if not sites.table["height"].get(site, 0) > 0:
            trial.lacking.add("end_heights")
        alone = settings.model_copy(update={"scintillometers": chosen})
        corrected = corrected_records(alone, folder, sites, ledger, memo)
        trial.derivation = corrected.paths[chosen[0].site]
        trial.notes = tuple(note for note in notes_of(ledger.facts) if site in note.subjects)
    return trial
