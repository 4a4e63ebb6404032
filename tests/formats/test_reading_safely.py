"""Reading a file leaves the program's warnings alone, and unpacks nothing that is too large."""

import io
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from fluxscale_app.core import limits
from fluxscale_app.core.errors import InputError
from fluxscale_app.formats.tables import read_table


def workbook_that_openpyxl_warns_of(path):
    book, plain = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["time", "H"])
    for hour in range(24):
        book.active.append([f"2021-06-01 {hour:02}:00", 10.0 * hour])
    book.save(plain)
    extension = b'<extLst><ext uri="{78C0D931-6437-407d-A8EE-F0AAD7539E65}"/></extLst></worksheet>'
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(path, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(b"</worksheet>", extension))
    return path


@pytest.mark.filterwarnings("error")
def test_workbooks_read_in_threads_are_quiet_and_leave_other_warnings_on(tmp_path):
    path = workbook_that_openpyxl_warns_of(tmp_path / "tower.xlsx")
    with pytest.raises(UserWarning, match="extension"):
        openpyxl.load_workbook(io.BytesIO(path.read_bytes()))
    assert read_table(path).numbers("H").sum() == 2760
    with ThreadPoolExecutor(4) as pool:
        assert {table.numbers("H").sum() for table in pool.map(read_table, [path] * 8)} == {2760}
    with pytest.raises(UserWarning, match="still heard"):
        warnings.warn("still heard", stacklevel=1)


def test_a_zip_is_refused_from_its_declared_size_without_unpacking(tmp_path, monkeypatch):
    path = tmp_path / "towers.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("EC01.csv", "time,H\n" + "2021-06-01 10:00,100\n" * 5000)
    monkeypatch.setattr(limits, "MAX_TABLE_BYTES", 10_000)
    monkeypatch.setattr(zipfile.ZipFile, "open", lambda *_: pytest.fail("it was unpacked"))
    with pytest.raises(InputError, match=r"EC01\.csv: Unpacked, .* limit of 10,000 bytes"):
        read_table(path)
