"""The controls of [analysis.variogram]."""

import functools
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from fluxscale_app.campaign.settings import VariogramSettings
from fluxscale_app.core.schema import describe
from fluxscale_app.figures import labels
from fluxscale_app.gui.pages.variogram.parameter import Parameter, rounded
from fluxscale_app.gui.state.session import RUN, Session
from fluxscale_app.gui.widgets.fields import Choice
from fluxscale_app.gui.widgets.layouts import SPACE, vbox
from fluxscale_app.gui.widgets.method_tips import MethodTips
from fluxscale_app.gui.widgets.text import button, label
from fluxscale_app.report.cells import with_unit
from fluxscale_app.upscaling.result import Result

_ADVICE = (
    "Moving a slider holds the other values where they are. "
    "The variogram drives ATA RK and WATA RK; WATA UK fits its own."
)
_REFIT = "Return to the fit"
_LIMITS = {"sill": [0.0], "range": [0.01], "nugget": [0.0], "smoothness": [0.1, 10.0]}
_SMOOTHNESS_SPAN = (0.2, 5.0)


class VariogramControls(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        described = describe(VariogramSettings)
        self.model = Choice(described["model"].choices, described["model"].label)
        self.parameters = {
            name: Parameter(described[name], *limits) for name, limits in _LIMITS.items()
        }
        self.refit = button(_REFIT, lambda: self._edit(_REFIT, dict.fromkeys(self.parameters)))
        self._values: dict[str, float] = {}
        self._drag: object = None
        self._pending: tuple[str, float] | None = None

        self.model.chosen.connect(lambda model: self._edit("Change the model", {"model": model}))
        for name, parameter in self.parameters.items():
            parameter.slid.connect(functools.partial(self._slide, name))
            parameter.slider.sliderPressed.connect(self._begin_drag)
            parameter.slider.sliderReleased.connect(self._end_drag)
            parameter.field.edited.connect(functools.partial(self._hold_all, name))
            parameter.fitted.clicked.connect(lambda _=False, name=name: self._toggle_fit(name))
        session.jobs.changed.connect(self._send_when_free, Qt.ConnectionType.QueuedConnection)

        heading, advice = label("Point model", bold=True), label(_ADVICE, wrap=True)
        MethodTips(advice)
        controls = self.model, *self.parameters.values(), self.refit
        self.setLayout(vbox(heading, *controls, advice, SPACE, margins=0))

    @property
    def dragging(self) -> bool:
        return self._drag is not None

    def show_settings(self, given: VariogramSettings, result: Result) -> None:
        """The values that are ``given``, and the fitted ones for the rest."""
        empirical, point = result.variogram.empirical, result.variogram.point
        cell, unit = result.campaign.lattice.cell, labels.flux_unit(result.campaign)
        reach = max(empirical.distance.max(initial=0), 10 * cell)
        top = 2 * empirical.semivariance.max(initial=0) or 1.0
        spans = {"range": (cell / 3, 4 * reach), "smoothness": _SMOOTHNESS_SPAN}
        spans |= {"nugget": (0, top), "sill": (0, max(top, 2 * result.variogram.area.sill))}
        fitted = {"sill": point.sill, "nugget": point.nugget, "range": reach / 3, "smoothness": 0.5}
        for structure in point.structures:  # a pure nugget has none
            fitted |= {"range": structure.range, "smoothness": structure.smoothness}
        fixed = given.model_dump(exclude={"model"}, exclude_none=True)
        self._values = {name: rounded(value) for name, value in fitted.items()} | fixed
        for name, parameter in self.parameters.items():
            # A pure nugget has no range or smoothness, so those above must not pass for fitted.
            is_known = name in (*fixed, "sill", "nugget") or bool(point.structures)
            value = self._values[name] if is_known else None
            parameter.show_value(value, name not in fixed, spans[name])
            if name in ("sill", "nugget"):
                parameter.title.setText(with_unit(name.capitalize(), unit) + "²" * bool(unit))
        self.model.set_value(given.model)
        self.parameters["smoothness"].setVisible(given.model == "matern")
        self.refit.setEnabled(bool(fixed))

    def _begin_drag(self) -> None:
        self._drag = object()

    def _end_drag(self) -> None:
        self._send()
        self._drag = None

    def _slide(self, name: str, value: float) -> None:
        self._pending = name, value
        if self.dragging:
            self._send_when_free()
        else:
            self._send()

    def _send_when_free(self) -> None:
        """Each edit supersedes the last one's run, so a quick drag would never show a result."""
        if not self._session.jobs.busy(RUN):
            self._send()

    def _send(self) -> None:
        if self._pending:
            (name, value), self._pending = self._pending, None
            self._hold_all(name, value)

    def _hold_all(self, name: str, value: float) -> None:
        self._values[name] = value
        unused = {} if self.model.value() == "matern" else {"smoothness": None}
        self._edit(f"Change the {name}", {**self._values, **unused})

    def _toggle_fit(self, name: str) -> None:
        is_fitted = self.parameters[name].fitted.isChecked()
        action = f"{'Fit' if is_fitted else 'Hold'} the {name}"
        self._edit(action, {name: None if is_fitted else self._values[name]})

    def _edit(self, action: str, variogram: dict[str, Any]) -> None:
        self._session.document.edit(action, {"analysis": {"variogram": variogram}}, self._drag)
