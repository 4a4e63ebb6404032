"""A campaign that has no file yet."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from fluxscale_app.campaign import document as campaign_file
from fluxscale_app.campaign.drafting import names
from fluxscale_app.campaign.drafting.additions import Draft, home_of
from fluxscale_app.campaign.drafting.entries import BLANK, Role, entries, with_value
from fluxscale_app.campaign.drafting.footprint_choice import ModelInputs, model_inputs
from fluxscale_app.campaign.drafting.questions import OpenQuestions, open_questions
from fluxscale_app.campaign.drafting.site_table import SiteRows
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.core.bundled import SAMPLE_CAMPAIGN
from fluxscale_app.core.files import protect_inputs
from fluxscale_app.core.notes import Note
from fluxscale_app.core.progress import Progress
from fluxscale_app.gui.pages.data.workspace import ADDING, Workspace
from fluxscale_app.gui.state.document import Document
from fluxscale_app.gui.state.jobs import Jobs
from fluxscale_app.gui.state.preferences import last_folder
from fluxscale_app.gui.state.relocation import relocated

SURVEYING = "Looking through the files"


class DraftWorkspace(Workspace):
    """Its paths start from the folder of the first files that are added."""

    surveyed = Signal()
    """``questions`` and ``notes`` are now those of the present settings."""

    may_be_incomplete = True

    def __init__(self, window: QWidget) -> None:
        super().__init__(window, Document(window), Jobs(window))
        self.document.path = last_folder() / campaign_file.FILE_NAME
        self.document.settings = BLANK
        self._typed_sites: Path | None = None
        self.questions = OpenQuestions()
        self.notes: list[Note] = []
        """What is still open without being a problem, and what was chosen for the user."""
        self.steps_unasked = 0
        """How many steps of the history are not the user's own work."""
        self._user_chose_model = False
        self.document.edited.connect(self.survey)

    def apply(self, action: str, before: Settings, after: Settings) -> None:
        old, new = before.footprints, after.footprints
        if old.files == new.files and (old.model, old.site_models) != (new.model, new.site_models):
            self._user_chose_model = True
        super().apply(action, before, after)

    def survey(self) -> None:
        """Find the open questions, and fit the footprint model to the files."""
        settings, folder, memo = self.settings, self.folder, self.memo

        def work(progress: Progress) -> tuple[OpenQuestions, ModelInputs | None]:
            questions = open_questions(settings, folder, memo)
            progress(SURVEYING, 0.5)
            return questions, model_inputs(settings, folder, memo)

        self.jobs.start(SURVEYING, work, lambda found: self._take_survey(*found))

    def _take_survey(self, questions: OpenQuestions, inputs: ModelInputs | None) -> None:
        if not self._user_chose_model:
            # An exception that was chosen earlier would override footprint files that came later.
            supported = with_value(self.settings, ("footprints", "site_models"), None)
            supported = inputs.supported(supported) if inputs else supported
            self.steps_unasked += supported != self.settings
            self.document.replace("Choose the footprint model", supported)
        self.questions = questions
        self.notes = [*questions.notes, *(inputs.notes(self.settings) if inputs else ())]
        self.surveyed.emit()

    def add(self, paths: Sequence[Path], role: Role | None = None) -> None:
        if paths and not entries(self.settings) and not self.jobs.busy(ADDING):
            self.document.path = home_of(paths) / campaign_file.FILE_NAME
        super().add(paths, role)

    def take(self, action: str, before: Settings, draft: Draft) -> None:
        """A new campaign is named after its folder, and its rasters start as predictors."""
        rasters = [name for name in draft.settings.rasters if name not in before.rasters]
        draft.set([*draft.settings.analysis.predictors, *rasters], "analysis", "predictors")
        if self.settings.name == BLANK.name and entries(draft.settings):
            draft.settings = with_value(draft.settings, ("name",), self.folder.name or None)
        super().take(action, before, draft)

    def new_sites_file(self) -> Path | None:
        return self._typed_sites or (super().new_sites_file() if entries(self.settings) else None)

    def keep_sites(self, sites: SiteRows, path: Path) -> None:
        if not entries(self.settings):
            self.document.path = path.with_name(campaign_file.FILE_NAME)
        super().keep_sites(sites, path)
        self._typed_sites = path
        self.document.edited.emit()  # The settings are as they were if the file was rewritten.

    def input_files(self) -> list[Path]:
        return [file for file in super().input_files() if file != self._typed_sites]

    def usual_destination(self) -> Path:
        """A name that is free, in the folder that holds all the data."""
        folder = home_of([self.folder, *super().input_files()])
        if folder.resolve().is_relative_to(SAMPLE_CAMPAIGN.resolve()):
            folder = Path.home()
        return names.unused(folder / campaign_file.FILE_NAME)

    def create(self, path: Path) -> None:
        protect_inputs([path], [SAMPLE_CAMPAIGN / campaign_file.FILE_NAME, *self.input_files()])
        campaign_file.save(path, relocated(self.settings, self.folder, path.parent))
