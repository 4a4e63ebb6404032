"""Every test of the window has its own preferences. pytest-qt fails it if a slot raises."""

import gc
import shutil

import pytest
from PySide6.QtWidgets import QMessageBox

from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.window.main_window import MainWindow
from tests.figures.awkward import write_awkward
from tests.gui.field_files import leave_figures_unpainted


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    monkeypatch.setenv("FLUXSCALE_HOME", str(tmp_path / "preferences"))


@pytest.fixture(autouse=True, scope="module")
def collect_in_the_main_thread():
    """As the application does: Qt crashes if a background thread collects a widget."""
    gc.disable()
    yield
    gc.collect()
    gc.freeze()  # so that the next collection need not go through what lasts
    gc.enable()


@pytest.fixture
def unpainted(monkeypatch):
    """For a test whose figures are painted by another."""
    leave_figures_unpainted(monkeypatch)


@pytest.fixture
def session(qapp):
    session = Session()
    yield session
    session.cancel()
    session.jobs.shut_down()


@pytest.fixture
def settle(qtbot, session):
    """Call it to wait until all background work is done and shown."""

    def wait():
        for _ in range(2):  # a page may start work of its own
            qtbot.waitUntil(lambda: not session.jobs.busy(), timeout=120_000)
            qtbot.wait(1)

    return wait


@pytest.fixture
def window(qtbot, session):
    """The main window on ``session``, with no campaign open."""
    window = MainWindow(session)
    window.show()
    yield window
    window.hide()  # or closing would ask about unsaved changes
    window.close()
    window.deleteLater()


@pytest.fixture(scope="session")
def awkward_original(tmp_path_factory):
    analysis = {"predictors": ["LST"], "cross_validate": False, "variogram": {"model": "spherical"}}
    path = write_awkward(tmp_path_factory.mktemp("awkward"), analysis=analysis)
    path.write_text(f"# My own note\n{path.read_text('utf-8')}", "utf-8")
    return path


@pytest.fixture
def campaign_file(awkward_original, tmp_path):
    """A small campaign with awkward names, which the test may change."""
    return shutil.copytree(awkward_original.parent, tmp_path / "campaign") / awkward_original.name


@pytest.fixture
def open_on(window, campaign_file, settle):
    """Call it to compute ``campaign_file``, and with a page's title to get that page."""

    def show(title=None):
        page = window.show_page(title or "Results")
        window.files.open(campaign_file)
        if title is None:
            page.show_sheet("Checks")  # the quickest to show
        settle()
        return page

    return show


@pytest.fixture
def user(monkeypatch):
    """Answers message boxes with ``answers``, and file dialogs with ``paths``, in order."""

    class User:
        answers, paths, read = [], [], []

    def answer(box):
        User.read.append(box.text())
        if box.icon() == QMessageBox.Icon.Question:
            wanted = User.answers.pop(0)
            next(button for button in box.buttons() if button.text() == wanted).click()

    monkeypatch.setattr(QMessageBox, "exec", answer)
    monkeypatch.setattr(file_dialogs, "_run", lambda dialog: [User.paths.pop(0)])
    yield User
    assert not User.answers and not User.paths
