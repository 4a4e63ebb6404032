"""The launcher without a console, and the shortcuts that start it."""

import configparser
import plistlib
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import QFileInfo
from PySide6.QtGui import QAction, QImage
from PySide6.QtWidgets import QMessageBox, QSplashScreen, QWidget

from fluxscale_app.core.errors import InputError
from fluxscale_app.gui import alerts, application, launch, shortcut

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs links and a shell")


@pytest.fixture
def start(monkeypatch):
    """Runs the launcher as Windows does, with no streams, and ``run`` in place of the window."""

    def start(run, *arguments):
        with monkeypatch.context() as patch:
            patch.setattr(launch, "_failed_trial", lambda: None)
            patch.setattr(application, "run_application", run)
            patch.setattr(sys, "argv", ["fluxscale-gui", *arguments])
            patch.setattr(sys, "stdout", None)
            patch.setattr(sys, "stderr", None)
            code = launch.main()
            sys.stdout.close()
            sys.stderr.close()
        return code

    return start


def test_the_launcher_opens_its_file_and_supplies_the_streams(start):
    opened = []

    def run(campaign):
        print("大满", flush=True)
        sys.stderr.flush()
        opened.append(campaign)
        return 0

    assert [start(run), start(run, "my field.toml")] == [0, 0]
    assert opened == [None, Path("my field.toml")]


def test_a_fault_at_start_up_is_shown_in_front_of_the_splash(start, qtbot, monkeypatch):
    class Splash(QSplashScreen):
        def event(self, event):  # Qt's own waits a second for a screen
            return QWidget.event(self, event)

    qtbot.addWidget(splash := Splash())
    splash.setVisible(True)
    assert splash.isVisible()
    seen = []
    monkeypatch.setattr(QMessageBox, "exec", lambda box: seen.append(box.detailedText()))

    def run(campaign):
        raise ImportError("DLL load failed")

    assert start(run) == 1
    assert "ImportError: DLL load failed" in seen[0] and not splash.isVisible()


@posix_only
def test_without_qt_the_system_shows_the_dialog(start, monkeypatch, tmp_path):
    shown = tmp_path / "shown.txt"
    programs = ("not-installed",), ("sh", "-c", 'printf %s "$1" > "$0"', str(shown))
    monkeypatch.setattr(alerts, "_DIALOG_PROGRAMS", programs)
    monkeypatch.setitem(sys.modules, "PySide6.QtWidgets", None)
    assert start(None) == 2
    assert "Install Fluxscale again" in shown.read_text(encoding="utf-8")


@pytest.fixture
def launcher(tmp_path, monkeypatch):
    """In a built folder with an awkward name. The user's folders are under ``tmp_path`` too."""
    ending = ".exe" if sys.platform == "win32" else ""
    path = tmp_path / "100% $ure 大满" / f"{shortcut.BUILT_LAUNCHER}{ending}"
    path.parent.mkdir()
    path.write_text('#!/bin/sh\necho "opened $1"\n', encoding="utf-8")
    path.chmod(0o755)
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(sys, "executable", str(path.with_name("fluxscale")))
    monkeypatch.setattr(shortcut, "_folders", lambda: [tmp_path / "menu", tmp_path / "desktop"])
    return path


def test_the_menu_adds_the_shortcuts_and_can_do_so_again(launcher, window, user, tmp_path):
    (action,) = (a for a in window.findChildren(QAction) if "desktop &shortcut" in a.text())
    for _ in range(2):
        action.trigger()
        made = [path for name in ("menu", "desktop") for path in (tmp_path / name).iterdir()]
        assert len(made) == 2 and all(str(path) in user.read[-1] for path in made)


def test_a_missing_launcher_and_a_blocked_folder_are_refused(launcher, tmp_path):
    (tmp_path / "menu").write_bytes(b"")
    with pytest.raises(InputError, match="menu"):
        shortcut.add_shortcuts()
    launcher.unlink()
    with pytest.raises(InputError, match="launcher is missing"):
        shortcut.add_shortcuts()


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows makes such links")
def test_the_windows_link_leads_to_the_launcher(launcher):
    for link in shortcut.add_shortcuts():
        assert launcher.samefile(QFileInfo(str(link)).symLinkTarget())


@posix_only
def test_the_desktop_entry_quotes_the_launcher(launcher, tmp_path):
    entry = configparser.ConfigParser(interpolation=None)
    entry.read(shortcut._desktop_entry(tmp_path, launcher), encoding="utf-8")
    expected = rf'"{tmp_path}/100%% \\$ure 大满/Start Fluxscale" %f'
    assert entry["Desktop Entry"]["Exec"] == expected
    assert Path(entry["Desktop Entry"]["Icon"]).is_file()


@posix_only
def test_the_mac_application_starts_the_launcher(launcher, tmp_path, qapp):
    contents = shortcut._mac_application(tmp_path, launcher) / "Contents"
    facts = plistlib.loads((contents / "Info.plist").read_bytes())
    line = [contents / "MacOS" / facts["CFBundleExecutable"], "a b"]
    assert subprocess.check_output(line) == b"opened a b\n"
    assert QImage(contents / "Resources" / facts["CFBundleIconFile"]).width() == 512


@posix_only
def test_a_built_mac_application_is_linked_and_never_replaced(tmp_path):
    built = tmp_path / "Applications/Fluxscale.app"
    launcher = built / "Contents/MacOS" / shortcut.BUILT_LAUNCHER
    launcher.parent.mkdir(parents=True)
    launcher.write_bytes(b"program")
    for folder in ("Desktop", "Desktop", "Applications"):
        assert shortcut._mac_application(tmp_path / folder, launcher).resolve() == built
    with pytest.raises(InputError, match="Another Fluxscale"):
        shortcut._mac_application(built.parent, tmp_path / "fluxscale-gui")
    assert launcher.read_bytes() == b"program"
