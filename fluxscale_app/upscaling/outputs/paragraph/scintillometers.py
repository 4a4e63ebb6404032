"""The choices by which fluxes were derived from Cn². Paths that share them are told together."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from fluxscale_app.campaign.scintillometers.derivation import CONVECTIVE, Derivation
from fluxscale_app.campaign.scintillometers.signal import FAULTS
from fluxscale_app.campaign.settings.scintillometers import (
    ENERGY_BALANCE,
    NO_CORRECTION,
    TOWERS,
    VIRTUAL,
)
from fluxscale_app.core.wording import counted, listed
from fluxscale_app.geostat.arrays import Mask
from fluxscale_app.scintillometry.similarity import SIMILARITY
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.outputs.paragraph.phrases import in_use, named, span

_SIGNS = {
    "unstable": "the air was taken as unstable",
    "stable": "the air was taken as stable",
    TOWERS: "the sign followed the towers' H",
    "net_radiation": "the sign followed the net radiation",
}
_BOWEN: dict[float | str, str] = {
    TOWERS: "the towers' Bowen ratio",
    ENERGY_BALANCE: "the energy-balance Bowen ratio",
}


def derivations(dataset: Dataset) -> Iterator[str]:
    campaign = dataset.campaign
    rows = in_use(dataset, campaign.records.members[["site", "time", "member_time"]])
    groups: dict[tuple[str, str], dict[Derivation, Mask]] = defaultdict(dict)
    for site, path in campaign.records.paths.items():
        used = path.table.index.isin(rows.loc[rows["site"] == site, "member_time"])
        if (used := used & path.table["H"].notna().to_numpy()).any():
            groups[_function(path, used), _choices(path)][path] = used
    for (function, choices), paths in groups.items():
        yield (
            f"H of {named(path.site for path in paths)} was derived from Cn² by Monin–Obukhov "
            f"similarity ({function}), with {_heights(paths)}. {choices}"
        )
        yield from _exceptions(paths)
    if groups and campaign.settings.analysis.variable == "LE":
        yield "LE followed as the residual of the energy balance."


def _function(path: Derivation, used: Mask) -> str:
    function = SIMILARITY[path.options.similarity]
    works = [function.source]
    if function.stable_source and (path.air.sign[used] < 0).any():
        works.append(f"in stable air, {function.stable_source}")
    return "; ".join(work.replace(" (", ", ").rstrip(")") for work in works)


def _choices(path: Derivation) -> str:
    options, humidity = path.options, "Cn² was not corrected for humidity"
    if options.bowen != NO_CORRECTION:
        source = _BOWEN.get(options.bowen) or f"a Bowen ratio of {options.bowen:g}"
        vapour = "included" if options.buoyancy == VIRTUAL else "neglected"
        humidity = (
            f"Cn² was corrected for humidity with {source} (Wesely, 1976), the buoyancy of water "
            f"vapour was {vapour}"
        )
    return f"{humidity}, and {_SIGNS[options.sign]}."


def _heights(paths: dict[Derivation, Mask]) -> str:
    def column(name: str) -> str:
        return span(np.concatenate([path.table[name][used] for path, used in paths.items()]))

    is_weighted = all(path.options.has_geometry for path in paths)
    terms = [
        f"an effective height of {column('height')}{' (Hartogensis et al., 2003)' * is_weighted}",
        f"a displacement height of {column('displacement')}",
    ]
    lengths = [
        path.air.roughness[used & path.table["USTAR"].notna().to_numpy()]
        for path, used in paths.items()
    ]
    if roughness := span(np.concatenate(lengths)):
        terms.append(f"a roughness length of {roughness}")
    return listed(terms)


def _exceptions(paths: dict[Derivation, Mask]) -> Iterator[str]:
    for path in paths:
        if length := path.options.set_length:
            wrong = f"a path length wrongly set to {length:,g} m"
            yield f"Cn² of {path.site} was corrected for {wrong}."
    codes = [path.table["code"][used] for path, used in paths.items()]
    if calm := sum((each == CONVECTIVE.code).sum() for each in codes):
        yield f"The free-convection limit served in {counted(calm, 'record')} without wind data."
    if faulty := sum(path.table["code"].isin(FAULTS.values()).sum() for path in paths):
        yield f"Screening of Cn² removed {counted(faulty, 'record')}."
