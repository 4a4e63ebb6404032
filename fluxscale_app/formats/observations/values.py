"""A table's columns as measured values in standard units."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.observations import flags, scintillation, units
from fluxscale_app.formats.observations.format import Format
from fluxscale_app.formats.observations.options import ReadOptions
from fluxscale_app.formats.observations.variables import (
    FLUXES,
    SUNLIGHT,
    VARIABLES,
    flag_of,
    is_flag,
)
from fluxscale_app.formats.tables import Table
from fluxscale_app.formats.tables.table import Verdict

_MISSING = (-9999, -9999.9, -9999.99, -99999, -6999)
_FEW = 24
"""So many directions within 6.3° of north are not in degrees."""
_ROUNDING = 0.051
_LIKELY_MISSING = (-999, -999.9, -999.99, -7999, 9999)


@dataclass
class ValueReader:
    """Reads one table's variables, and keeps ``notes`` of what it changed or assumed."""

    table: Table
    format: Format
    options: ReadOptions
    notes: list[Note] = field(default_factory=list)
    filled: set[str] = field(default_factory=set)
    """Variables that lost gap-filled values."""
    scales: dict[str, str] = field(default_factory=dict)
    """The scale on which the file grades each flux."""
    losses: dict[str, list[str]] = field(default_factory=dict)
    """For each variable, the notes on its values that were left out."""
    consulted: set[str] = field(default_factory=set)
    """The columns that served as flags."""
    convertible: set[str] = field(default_factory=set)
    """The columns whose unit may be stated, in small letters."""
    is_wide: bool = False
    _fill_flags: dict[str, str] = field(default_factory=dict)

    def variables(self, columns: dict[str, str]) -> dict[str, pd.Series]:
        """The values for each name in ``columns``, with the file's own verdicts applied.

        A flag that turns out to mark gap-filling is applied, and removed from ``columns``.
        """
        self._split_fill_flags(columns)
        values = {n: self.variable(n, column) for n, column in columns.items() if not is_flag(n)}
        values |= self._common_quality(columns)
        if "V_VAR" in values:
            values["V_SIGMA"] = np.sqrt(values.pop("V_VAR"))
        faulty = self.format.faulty(self.table)
        if "CN2_FLAG" in values:
            flag = columns["CN2_FLAG"]
            marked, note = scintillation.errors(values["CN2_FLAG"], flag, self._throughout(flag))
            self.notes += filter(None, [note])
            values["CN2_FLAG"] = marked.astype(float)
        elif "CN2" in values and faulty is not None and faulty.any():
            values["CN2_FLAG"] = faulty.astype(float)
        for flux in (name for name in FLUXES if name in columns):
            if faulty is not None:
                why = "that the instrument marks as faulty"
                values[flux] = self._drop(values[flux], faulty, flux, why)
            if red := [line for line, column in self.table.red if column == columns[flux]]:
                grades = values.get(flag_of(flux), pd.Series(0.0, self.table.cells.index))
                values[flag_of(flux)] = grades.mask(grades.index.isin(red), flags.BAD)
                self.notes.append(
                    Note(
                        "red_values",
                        f"Values of {flux} in red type have quality 2; "
                        "`selection.max_quality` leaves them out.",
                    )
                )
        return values

    def variable(self, name: str, column: str) -> pd.Series:
        values = self.numbers(column)
        coded = values.isin(_LIKELY_MISSING)
        values = self._drop(values, coded, name, "that look like a code for no value")
        values = self._without_filled(values, name, column)
        if name not in VARIABLES:
            return values
        if name == "CN2":
            return self._as_cn2(values, column)
        variable = VARIABLES[name]
        values = self._in_standard_unit(values, name, column)
        impossible = (values < variable.low) | (values > variable.high)
        why = f"outside {variable.low:g} to {variable.high:g} {variable.unit}".strip()
        if unit := self.table.units[column].strip("[]- ") if impossible.mean() > 0.5 else "":
            why += f", if {column} is in {self._chosen_unit(name, column) or unit},"
        values = self._drop(values, impossible, name, why)
        return values % 360 if name == "WD" else values

    def numbers(self, column: str) -> pd.Series:
        """A column as it stands, but for its codes for no value."""
        return self.table.numbers(column, self._missing)

    def _throughout(self, column: str) -> pd.Series:
        return self.table.throughout(column, self._missing)

    @cached_property
    def _missing(self) -> list[float | str]:
        codes = [*_MISSING, *self.format.missing, *self.options.missing]
        for code in self.options.missing:
            with suppress(ValueError):  # The text "-99" also stands for -99.0.
                codes.append(float(code))
        return codes

    def _declared(self, column: str) -> Verdict | None:
        """The file's own verdict on a column, if it explains its flags."""
        verdict = self.table.verdicts.get(column)
        return verdict if verdict and verdict.grades is not None else None

    def _without_rejected(self, values: pd.Series, name: str, column: str) -> pd.Series:
        """Apply the flags that the file declares. A flux keeps its bad values, with their grade."""
        if not (verdict := self._declared(column)):
            return values
        self.consulted.update(verdict.flags)
        filled = pd.Series(verdict.filled, values.index)
        self.filled |= {name} if (values.notna() & filled).any() else set()
        values = self._drop(values, filled, name, "that are gap-filled", is_routine=True)
        if name in FLUXES:
            return values
        bad = pd.Series(verdict.grades == flags.BAD, values.index)
        return self._drop(values, bad, name, f"that {verdict.flags[-1]} rejects", is_routine=True)

    def _without_twins_gaps(self, values: pd.Series, name: str, column: str) -> pd.Series:
        """A flux that equals its raw twin, but has values in that one's gaps, was filled there."""
        is_chosen = any(self.table.find(c) == column for c in self.options.columns.values())
        if name not in FLUXES or is_chosen or not (twin := flags.unfilled_twin(self.table, column)):
            return values
        try:
            raw, whole = self._throughout(twin), self._throughout(column)
        except InputError:
            return values
        filled = raw.reindex(values.index).isna() & values.notna()
        if not filled.any():
            return values
        self.consulted.add(twin)
        differences = (raw - whole).abs().dropna()
        if (differences > _ROUNDING).mean() > 0.5:
            self.notes.append(
                Note(
                    "maybe_gap_filled",
                    f"{column} has values where {twin} has none, so it may be gap-filled. "
                    f"To use {twin}, assign it to {name} in `observations.columns`.",
                )
            )
            return values
        self.filled.add(name)
        return self._drop(values, filled, name, f"that fill the gaps of {twin}", is_routine=True)

    def _without_filled(self, values: pd.Series, name: str, column: str) -> pd.Series:
        flag = self._fill_flags.get(name) or flags.fill_flag(self.table, name, column)
        flag = flag or (self.table.find(f"{column}_QC") if self._flags_mark_filling else None)
        if self._declared(column) and not self._fill_flags.get(name):
            return self._without_rejected(values, name, column)
        if flag is None:
            return self._without_twins_gaps(values, name, column)
        self.consulted.add(flag)
        codes = self.numbers(flag)
        if (codes % 1 > 0).any():  # In daily files the flag is the share that was measured.
            fault = "The file holds means over gap-filled records"
            raise refuse(self.table.path, f"column {flag}", fault, "Use the half-hourly file.")
        filled, rejected = flags.not_measured(flag, codes)
        self.filled |= {name} if (values.notna() & filled).any() else set()
        values = self._drop(values, rejected, name, f"that {flag} rejects", is_routine=True)
        return self._drop(values, filled, name, "that are gap-filled", is_routine=True)

    @cached_property
    def _flags_mark_filling(self) -> bool:
        if self.options.quality_scale or self.format.quality_scale:
            return self.options.quality_scale == flags.GAP_FILLING
        if why := flags.sign_of_filling(self.table, self._throughout):
            self.notes.append(
                Note(
                    "flags_mark_filling",
                    f"The _qc columns are taken to mark gap-filled values, because {why}. "
                    "If they grade measurements, set `observations.quality_scale`.",
                )
            )
        return bool(why)

    def _split_fill_flags(self, columns: dict[str, str]) -> None:
        """Take out of ``columns`` the flags that mark gap-filling, and so grade nothing."""
        for flux in FLUXES:
            column = columns.get(flag_of(flux))
            if column is None or "SSITC" in column.upper() or self._own_grades(flux, columns):
                continue
            if self._flags_mark_filling and (self.options.quality_scale or flags.is_suffix(column)):
                self._fill_flags[flux] = columns.pop(flag_of(flux))

    def _own_grades(self, flux: str, columns: dict[str, str]) -> Verdict | None:
        """The verdict that the file declares, unless the settings name another flag or a scale."""
        verdict = None if self.options.quality_scale else self._declared(columns.get(flux, ""))
        return verdict if verdict and columns[flag_of(flux)] in verdict.flags else None

    def _drop(
        self, values: pd.Series, rows: pd.Series, name: str, why: str, is_routine: bool = False
    ) -> pd.Series:
        lines = values.index[rows & values.notna()]
        if len(lines) and name not in SUNLIGHT:
            count = f"{len(lines):,} in all, the first on line {lines[0]}"
            note = f"Values of {name} {why} are left out: {count}."
            code = "values_marked" if is_routine else "values_unusable"
            self.notes.append(Note(code, note, is_routine=is_routine))
            self.losses.setdefault(name, []).append(self.notes[-1])
        return values.mask(rows)

    def _chosen_unit(self, name: str, column: str) -> str | None:
        self.convertible.add(column.casefold())
        chosen = {key.casefold(): unit for key, unit in self.options.units.items()}
        return chosen.get(name.casefold()) or chosen.get(column.casefold())

    def _as_cn2(self, values: pd.Series, column: str) -> pd.Series:
        if (unit := self._chosen_unit("CN2", column)) and not scintillation.is_known_form(unit):
            fault = f"CN2 cannot be converted from {unit!r}"
            remedy = f"Use one of {', '.join(scintillation.FORMS)}."
            raise refuse(self.table.path, "units.CN2", fault, remedy)
        if values.isna().all():
            return values
        values, note = scintillation.as_cn2(values, column, unit, self.table.units[column])
        self.notes += filter(None, [note])
        return values

    def _in_standard_unit(self, values: pd.Series, name: str, column: str) -> pd.Series:
        standard = VARIABLES[name].unit
        if unit := self._chosen_unit(name, column):
            if not (factors := units.conversion(unit, standard)):
                known = units.examples(standard)
                remedy = f"Use one of {known}." if known else "Remove the setting."
                fault = f"{name} cannot be converted from {unit!r}"
                raise refuse(self.table.path, f"units.{name}", fault, remedy)
        elif not standard or values.isna().all():
            return values
        elif not (factors := units.conversion(self.table.units[column], standard)):
            if units.is_other_quantity(stated := self.table.units[column], standard):
                why = f"in {stated}, which cannot be converted to {standard},"
                return self._drop(values, values.notna(), name, why)
            unit = self._assumed_unit(values, name, column)
            factors = units.conversion(unit, standard) or (1, 0)
        return values * factors[0] + factors[1]

    def _assumed_unit(self, values: pd.Series, name: str, column: str) -> str:
        standard, stated = VARIABLES[name].unit, self.table.units[column].strip("[]- ")
        usual = self.format.units.get(name, standard)
        unit = units.evident_unit(standard, values.median()) or usual
        if name == "WD" and values.max() <= 2 * np.pi:
            angles = self._throughout(column)
            angles = angles[~angles.isin(_LIKELY_MISSING)]
            unit = "rad" if angles.max() <= 2 * np.pi and angles.nunique() > _FEW else unit
        if stated or unit != usual:
            cause = f"The unit {stated!r} is not known" if stated else "Judging by its size"
            self.notes.append(
                Note(
                    "unit_assumed",
                    f"{cause}: {column} is taken to be in {unit}; "
                    "else state its unit in `observations.units`.",
                )
            )
        return unit

    def _common_quality(self, columns: dict[str, str]) -> dict[str, pd.Series]:
        """The flags among ``columns`` on the common scale. One program graded them all."""
        common, whole = {}, {}
        for name, column in columns.items():
            flux = name.partition("_")[0]
            if is_flag(name) and (verdict := self._own_grades(flux, columns)):
                common[name] = pd.Series(verdict.grades, self.table.cells.index)
                self.scales[flux] = "0-2"
            elif is_flag(name):
                whole[name] = self._throughout(column)
        for name, evidence in whole.items():
            column, grades = columns[name], evidence.loc[self.table.cells.index]
            scale = self._stated_scale(column)
            if scale is None:
                scale, doubt = flags.evident_scale(self.table, column, evidence, whole.values())
                self.notes += filter(None, [doubt])
            common[name] = grades.map(flags.GRADES[scale])
            if (unknown := grades.notna() & common[name].isna()).any():
                self.notes.append(
                    Note(
                        "flags_beyond_scale",
                        f"Flags in {column} beyond the scale {scale} count as bad.",
                    )
                )
            common[name] = common[name].mask(unknown, flags.BAD).astype(float)
            if grades.notna().any():
                self.scales[name.partition("_")[0]] = scale
        return common

    def _stated_scale(self, column: str) -> str | None:
        if self.options.quality_scale in flags.GRADES:
            return self.options.quality_scale
        # A logger's own grades are nine, but it writes AmeriFlux's column from 0 to 2.
        return None if "SSITC" in column.upper() else self.format.quality_scale


def check_unit_settings(readers: list[ValueReader]) -> None:
    """Refuse a unit that was set for no variable of a file, since the slip would go unseen."""
    known = {name.casefold() for name in VARIABLES}.union(*(r.convertible for r in readers))
    for name in readers[0].options.units:
        if name.casefold() not in known:
            fault = f"{name!r} is neither a standard variable nor the column of one"
            remedy = "Correct the name, name its column under columns, or remove the setting."
            raise refuse(readers[0].table.path, f"units.{name}", fault, remedy)
