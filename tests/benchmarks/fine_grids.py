"""Fine grids that the benchmark averages and restores, in three lists.

Every constant of the methods is chosen on ``DESIGN``, and they are reported on ``REPORT``. The
advice may be designed on both, and is reported on ``FURTHER``. ``BLURRED`` and ``FEW``
are made from ``FURTHER`` by a fixed rule. A case is never changed, moved or
dropped because of its result. The real bands all come from one Landsat 8 scene (USGS), so the lists
share a landscape. The elevation is GMTED2010 (USGS) in Norway.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations, cycle, product

import numpy as np
import xarray as xr
from scipy import ndimage

from tests.benchmarks.measuring import reference_data
from tests.downscaling.scenes import UTM, gaussian_field, north_up, read, write

SHAPE = (192, 192)
_BANDS = {"red": "sr_band4", "nir": "sr_band5", "swir": "sr_band6", "thermal": "band10"}
_CORNERS = {"fjords": (170, 130), "plateau": (300, 300), "peaks": (100, 420), "east": (120, 800)}
_CORNERS |= {"south-west": (460, 200), "south-east": (460, 500), "north": (0, 610)}
_WINDOWS = {"west": np.s_[:, :132], "east": np.s_[:, -132:]}


@dataclass(frozen=True)
class Case:
    """``make`` gives the truth and its covariates. ``bounds`` are those that a user would set.

    ``blur`` is the sensor's, in coarse cells. Its ``noise`` is a share of the sd of the differences
    between neighbouring coarse cells.
    """

    name: str
    factor: int
    make: Callable[[], tuple[np.ndarray, dict[str, np.ndarray]]]
    bounds: dict[str, float] = field(default_factory=dict)
    in_degrees: bool = False
    blur: float = 0.0
    noise: float = 0.0

    def whole_blocks(self, values):
        """With a blur the outermost are cut off, so that the sensor sees unknown ground."""
        margin = self.factor if self.blur else 0
        rows, columns = (side - side % self.factor - margin for side in values.shape)
        return values[margin:rows, margin:columns]

    def seen(self, truth):
        return self.whole_blocks(ndimage.gaussian_filter(truth, self.blur * self.factor))

    def write(self, folder):
        """Gives the truth, the coarse file and the covariates' files."""
        truth, covariates = self.make()
        seen, whole = self.seen(truth), self.whole_blocks
        means = seen.reshape(len(seen) // self.factor, self.factor, -1, self.factor).mean((1, 3))
        if self.noise:
            means += np.random.default_rng(0).normal(
                0, self.noise * np.diff(means).std(), means.shape
            )
            means = means.clip(self.bounds.get("lower", -np.inf), self.bounds.get("upper", np.inf))

        def placed(name, values, cells):
            if self.in_degrees:
                return write(folder / name, values, north_up(cells / 120, 7, 62), "EPSG:4326")
            return write(folder / name, values, north_up(30 * cells), UTM)

        files = {name: placed(f"{name}.tif", whole(each), 1) for name, each in covariates.items()}
        return whole(truth), placed("coarse.tif", means, self.factor), files


@cache
def landsat():
    folder = reference_data() / "data" / "landsat8-mendoza"
    bands = {
        name: read(next(folder.glob(f"*_{suffix}.tif")))[0, 2:, :180] / 1e4
        for name, suffix in _BANDS.items()
    }
    radiance = 3.342 * bands["thermal"] + 0.1
    bands["thermal"] = 1321.0789 / np.log(774.8853 / radiance + 1)
    ndvi = bands["ndvi"] = (bands["nir"] - bands["red"]) / (bands["nir"] + bands["red"])
    bands["cover"] = np.clip((ndvi - 0.2) / 0.6, 0, 1) ** 2
    bands["leaf area"] = -2 * np.log(1 - 0.95 * bands["cover"])
    return bands


def elevation(place):
    path = reference_data() / "downscaling" / "norway" / "Covariates_Target.nc"
    with xr.open_dataset(path) as dataset:
        heights = dataset["Covariates_Target"].to_numpy().astype(float)
    row, column = _CORNERS[place]
    return heights[row : row + SHAPE[0], column : column + SHAPE[1]]


def band(name, covariates, factor, window=None, **bounds):
    def make():
        part = _WINDOWS.get(window, ...)
        return landsat()[name][part], {each: landsat()[each][part] for each in covariates}

    title = f"{name} from {', '.join(covariates) or 'nothing'}"
    return Case(f"{title} ({window})" if window else title, factor, make, bounds)


def terrain(place, factor):
    return Case(f"elevation ({place})", factor, lambda: (elevation(place), {}), in_degrees=True)


def ridges(factor, seed, length, ratio, azimuth):
    def make():
        covariate = gaussian_field(SHAPE, 10, seed)
        rest = gaussian_field(SHAPE, length, seed + 1, ratio, azimuth)
        return covariate + 1.5 * rest, {"a": covariate}

    return Case(f"simulated ridges, {ratio}:1 at {azimuth}°", factor, make)


def rain(place, factor, seed):
    def make():
        height = elevation(place)
        bands = gaussian_field(SHAPE, 50, seed, 3, 20 * seed)
        wetness = bands + 0.5 * (height - height.mean()) / height.std()
        return 5 * np.maximum(wetness + 0.2, 0) ** 1.5, {"height": height}

    return Case(f"simulated rain on the {place}", factor, make, {"lower": 0}, in_degrees=True)


def air(place, factor, seed):
    def make():
        height = elevation(place)
        lapse = -0.006 + 0.002 * gaussian_field(SHAPE, 60, seed, power=2)
        rest = 0.8 * gaussian_field(SHAPE, 40, seed + 1)
        return 280 + lapse * (height - height.mean()) + rest, {"height": height}

    return Case(f"simulated air temperature on the {place}", factor, make, in_degrees=True)


def moisture(factor, seed):
    def make():
        a, b = gaussian_field(SHAPE, 12, seed), gaussian_field(SHAPE, 5, seed + 1)
        wetness = 0.1 * a - 0.05 * b + 0.08 * gaussian_field(SHAPE, 8, seed + 2)
        return np.clip(0.2 + wetness, 0.02, 0.45), {"a": a, "b": b}

    return Case("simulated soil moisture", factor, make, {"lower": 0.02, "upper": 0.45})


def flux(shape, factor, seed):
    def make():
        a, b = gaussian_field(SHAPE, 25, seed), gaussian_field(SHAPE, 15, seed + 1)
        curve = {"threshold": np.tanh(2 * a) + 0.4 * np.abs(b), "peak": np.exp(-(a**2)) * (2 + b)}
        rest = 20 * gaussian_field(SHAPE, 15, seed + 2)
        return 150 + 80 * curve[shape] + rest, {"a": a, "b": b}

    return Case(f"simulated flux with a {shape}", factor, make)


DESIGN = (
    band("swir", ["red", "nir"], 6),  # the Mendoza case
    band("nir", ["red", "swir"], 12),
    band("thermal", ["ndvi"], 8),
    band("red", ["nir", "thermal"], 4),
    band("ndvi", ["red"], 16),
    band("cover", ["swir", "thermal"], 10, lower=0, upper=1),
    terrain("fjords", 8),
    terrain("east", 12),
    ridges(8, 10, 40, 4, 60),
    rain("plateau", 12, 1),
    air("peaks", 6, 20),
    moisture(16, 30),
    flux("threshold", 6, 40),
)

REPORT = (
    band("swir", ["ndvi", "thermal"], 12),
    band("nir", ["swir"], 4),
    band("thermal", ["red", "nir", "swir"], 10),
    band("red", ["nir", "swir"], 8),
    band("ndvi", ["swir", "thermal"], 16),
    band("leaf area", ["red", "nir"], 6, lower=0),
    terrain("plateau", 4),
    terrain("peaks", 16),
    ridges(6, 50, 30, 3, 150),
    rain("fjords", 8, 5),
    air("east", 12, 60),
    moisture(4, 70),
    flux("peak", 8, 80),
)


def _further():
    """Each real variable in two windows, and each simulated kind twice, with factors in rotation.

    The n-th real grid takes the n-th set of other bands that the lists above do not pair it with.
    """
    factors, seen = cycle((5, 7, 9, 11, 14)), {case.name for case in DESIGN + REPORT}
    variables = ("swir", "nir", "thermal", "red", "ndvi", "cover")
    for number, (name, window) in enumerate(product(variables, _WINDOWS)):
        others = [each for each in _BANDS if each != name]
        sets = [each for size in (2, 1, 3) for each in combinations(others, size)]
        sets = [each for each in sets if band(name, each, 1).name not in seen]
        bounds = {"lower": 0, "upper": 1} if name == "cover" else {}
        yield band(name, sets[number % len(sets)], next(factors), window, **bounds)
    for seed, places, shape, ratio in (
        (100, ("south-west", "north"), "threshold", 2),
        (200, ("south-east", "south-west"), "peak", 5),
    ):
        yield ridges(next(factors), seed, 35, ratio, seed % 180)
        yield rain(places[0], next(factors), seed + 10)
        yield air(places[1], next(factors), seed + 20)
        yield moisture(next(factors), seed + 30)
        yield flux(shape, next(factors), seed + 40)


def _strip(case):
    """The first 10 by 29 coarse cells, at a factor of 4."""

    def make():
        truth, covariates = case.make()
        return truth[:40, :116], {name: each[:40, :116] for name, each in covariates.items()}

    return replace(case, factor=4, make=make)


FURTHER = tuple(_further())
BLURRED = tuple(
    replace(case, in_degrees=False, blur=blur, noise=noise)
    for case, blur, noise in zip(FURTHER, cycle((0.3, 0.5, 0.7)), cycle((0.0, 0.05)))
)
FEW = tuple(map(_strip, FURTHER))
