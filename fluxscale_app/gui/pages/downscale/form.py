"""The form: grids, method, validation and options. It shows only what the method can use."""

import html
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal

from fluxscale_app.campaign.drafting.previews import Preview
from fluxscale_app.core.errors import refuse, worded
from fluxscale_app.core.schema import describe, labels
from fluxscale_app.downscaling.arguments import Arguments
from fluxscale_app.downscaling.methods import METHODS, possible_methods
from fluxscale_app.downscaling.options import Options
from fluxscale_app.formats.rasters import Reading
from fluxscale_app.gui.forms.editors import Editor
from fluxscale_app.gui.forms.form import SettingsForm
from fluxscale_app.gui.pages.downscale.request import Request
from fluxscale_app.gui.pages.downscale.sources import CovariateList, SourceField

_LABELS = labels(Arguments, Options)
_SETTINGS = describe(Options) | describe(Arguments)
for _key in ("methods", *Reading.model_fields):  # each grid has a dialog for the latter
    del _SETTINGS[_key]
_PRODUCTS = {f"product {n}": replace(_SETTINGS["collocate"], label=f"Product {n}") for n in (2, 3)}
del _SETTINGS["collocate"]
_GROUPS = {
    "Grids": ["coarse", "covariates", "factor", "blur"],
    "Method": ["method", "bandwidth", "lower", "upper", "realisations", "fill_gaps"],
    "Validation (optional)": ["truth", "stations", "proxy"],
}
_REFERENCES = ("truth", "stations", "proxy", "baseline")


def with_links(text: str) -> str:
    """A message as HTML, in which each control of the form is a link to its key."""
    links = {key: f'<a href="{key}">{html.escape(_LABELS[key])}</a>' for key in _SETTINGS}
    return worded(html.escape(text), _LABELS | links).replace("\n", "<br>")


class DownscaleForm(SettingsForm):
    changed = Signal()
    label_characters = 12

    def __init__(self) -> None:
        super().__init__(_SETTINGS | _PRODUCTS, _GROUPS)
        self.setContentsMargins(0, 0, 6, 0)
        self.load(Request("", method="atpk"))

    def load(self, request: Request) -> None:
        """Fill in the grids, method and single references of ``request``; reset all else."""
        grids = {"coarse": request.coarse or None, "covariates": request.covariates}
        self._values: dict[str, Any] = {**grids, "method": request.method, **request.references}
        self.show_values()

    def keep(self, key: str, value: Any) -> None:
        if key in Options.model_fields and value is not None:
            value = getattr(Options.checked({key: value}), key)
        if key == "covariates" and value and not self._values[key]:
            self._values["method"] = "atprk"
        self._values[key] = value
        self.show_values()

    def request(self) -> Request:
        """Raises ``InputError`` while something needed is missing."""
        values = {key: self._value(key) for key in self.settings if self._applies(key)}
        values = {key: value for key, value in values.items() if value is not None}
        if "coarse" not in values:
            raise refuse(None, "", "There is no coarse grid yet", "Choose one under Grids.")
        references = {key: values[key] for key in _REFERENCES if key in values}
        if products := tuple(values[key] for key in _PRODUCTS if key in values):
            if len(products) < 2:
                fault = "Triple collocation needs two other products"
                raise refuse(None, "", fault, "Under More options, choose both or neither.")
            references["collocate"] = products
        options = {key: value for key, value in values.items() if key in Options.model_fields}
        method = values.get("method")
        return Request(values["coarse"], values["covariates"], method, options, references)

    def editor_for(self, key: str) -> Editor:
        setting = self.settings[key]
        if key == "covariates":
            return CovariateList(setting)
        if setting.file:
            return SourceField(setting)
        return super().editor_for(key)

    def _value(self, key: str) -> Any:
        value, default = self._values.get(key), self.settings[key].default
        return default if value is None and default is not ... else value

    def show_values(self) -> None:
        has_covariates, method = bool(self._values["covariates"]), self.editors["method"]
        possible = [each.name for each in possible_methods(has_covariates)]
        if not has_covariates and self._values["method"] not in possible:
            self._values["method"] = possible[0]
        choices = {name: self.settings["method"].choices[name] for name in possible}
        method.setting = replace(method.setting, choices=choices, optional=has_covariates)
        method.offer(Preview(), "All methods, compared")
        for key, editor in self.editors.items():
            editor.show_value(self._value(key))
            self.set_row_visible(key, self._applies(key))
        self.changed.emit()

    def _applies(self, key: str) -> bool:
        chosen = self._values["method"]
        if key == "factor":
            return not self._values["covariates"]
        if key == "baseline":
            return not chosen
        if key == "realisations" and not chosen:
            return False
        if key == "slopes" and self._values.get("bandwidth"):
            return False
        methods = [METHODS[chosen]] if chosen else METHODS.values()
        return any(method.uses(key, self._value("fill_gaps")) for method in methods)
