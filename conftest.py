"""Fixtures for all tests, and Qt where it can start."""

import gc
import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if sys.platform == "win32":  # There, Qt has no fonts off screen, and every text is of a wrong size.
    os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ["SYSTEMROOT"], "Fonts")))
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each subprocess compiles the package anew
gc.set_threshold(20_000)  # or loading the libraries would set off thousands of collections

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

try:
    import PySide6.QtWidgets  # noqa: F401
except ImportError as error:
    if os.environ.get("CI"):
        raise
    QT_FAULT = str(error)
    collect_ignore = ["tests/gui"]
else:
    QT_FAULT = None
    pytest_plugins = ["pytestqt.plugin"]


def pytest_collection_finish():
    """The libraries' lasting objects would slow every collection."""
    gc.collect()
    gc.freeze()


def pytest_terminal_summary(terminalreporter):
    if QT_FAULT:
        terminalreporter.write_line(f"The window was not tested: Qt cannot start ({QT_FAULT}).")


@pytest.fixture(scope="session")
def test_data():
    """The folder of third-party reference data; tests that need it skip without it."""
    folder = os.environ.get("FLUXSCALE_TEST_DATA")
    if not folder:
        pytest.skip("FLUXSCALE_TEST_DATA is not set")
    return Path(folder).resolve()
