"""The files of a run. None replaces an earlier file until all are complete."""

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from fluxscale_app import __version__
from fluxscale_app.campaign import patterns
from fluxscale_app.core.errors import refuse
from fluxscale_app.core.files import atomic_file, protect_inputs
from fluxscale_app.core.notes import Note
from fluxscale_app.downscaling.inputs import Inputs
from fluxscale_app.formats.rasters import Layout, check_writable, create_scene
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Window

WriteMaps = Callable[[Window, Floats], None]


class Output(ExitStack):
    """One file for all the layers, or one for each if the name holds ``{time}``."""

    def __init__(self, out: Path, inputs: Inputs, method: str) -> None:
        super().__init__()
        self.files: list[Path] = []
        self._layout = _layout(inputs, method)
        self._by_time = _files_by_time(out, inputs)
        self._out = out
        protect_inputs(self._by_time or [out], inputs.paths)
        check_writable(out, replace(self._layout, times=(None,)) if self._by_time else self._layout)

    @property
    def notes(self) -> tuple[Note, ...]:
        if self._by_time or len(self._layout.times) == 1 or self._out.suffix.lower() == ".nc":
            return ()
        per_time = self._out.with_stem(self._out.stem + "_{time:%Y%m%d}").name
        return (
            Note(
                "layers_in_one_file",
                f"{self._out.name} has {len(self._layout.quantities)} bands for each of "
                f"{len(self._layout.times)} layers. For a file per date, name it {per_time}",
            ),
        )

    @contextmanager
    def layer(self, number: int) -> Iterator[WriteMaps]:
        if self._by_time:
            layout = replace(self._layout, times=(self._layout.times[number],))
            with create_scene(self._staged(self._by_time[number]), layout) as write:
                yield partial(write, 0)
            return
        if not self.files:
            self._write = self.enter_context(create_scene(self._staged(self._out), self._layout))
        yield partial(self._write, number)

    def _staged(self, path: Path) -> Path:
        self.files.append(path)
        return self.enter_context(atomic_file(path))


def _layout(inputs: Inputs, method: str) -> Layout:
    units, count = inputs.coarse.units, inputs.options.realisations
    quantities = {"estimate": units, "sd": units}
    if count:
        quantities |= {"simulation_mean": units, "simulation_variance": units and f"({units})^2"}
        quantities |= {f"realisation_{number + 1}": units for number in range(count)}
    scenes = [("coarse", inputs.coarse), *inputs.covariates.items()]
    tags = {
        "source": f"Fluxscale {__version__}",
        "method": method,
        "coarse": inputs.coarse.path.name,
        "covariates": json.dumps({name: s.path.name for name, s in inputs.covariates.items()}),
        "readings": json.dumps({name: s.reading.given for name, s in scenes if s.reading.given}),
        "options": inputs.options.model_dump_json(),
    }
    return Layout(inputs.fine, inputs.coarse.times, quantities, tags)


def _files_by_time(out: Path, inputs: Inputs) -> list[Path]:
    if "{time" not in str(out):
        return []
    times = inputs.coarse.times
    if not all(times):
        fault = f"{inputs.coarse.path.name} does not give its times"
        raise refuse(out, "", fault, "Leave {time} out of the name.")
    paths = [patterns.fill(Path(), str(out), time=time) for time in times]
    if len(set(paths)) < len(paths):
        fault = "Several times would get the same file name"
        raise refuse(out, "", fault, "Use a longer stamp, such as {time:%Y%m%d%H%M}.")
    return paths
