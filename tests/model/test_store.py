"""Finding, verifying and installing the grids."""

import io
import shutil
import sys
import zipfile
from pathlib import Path

import pytest
from platformdirs.macos import MacOS
from platformdirs.unix import Unix

from egsa87 import GridError, Transformer, grid_status, install_grids
from egsa87.installation import install
from egsa87.model import store
from tests import reference

EAST, NORTH = "dE_2km_V1-0.grd", "dN_2km_V1-0.grd"


@pytest.fixture
def copy(trust_synthetic, tmp_path):
    return Path(shutil.copytree(trust_synthetic.grid_dir, tmp_path / "κάνναβοι 1"))


def easting(**options):
    return Transformer("htrs07", "egsa87", **options).transform(23.7, 38.0).x


@pytest.fixture
def expected(trust_synthetic):
    return pytest.approx(reference.forward(trust_synthetic.grid_dir, 23.7, 38.0, 0.0)[0], abs=1e-5)


def rewrite(path, change):
    path.write_bytes(change(path.read_bytes()))


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(b"\n", b"\r\n"),
        lambda text: b"\xef\xbb\xbf" + text.replace(b" ", b" \t ") + b"\n\n\x1a",
        lambda text: text.decode().encode("utf-16"),
    ],
)
def test_white_space_makes_no_difference(copy, expected, change):
    rewrite(copy / EAST, change)
    assert easting(grid_dir=copy) == expected
    install_grids(copy)
    assert easting() == expected


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text[:-2000],
        lambda text: text[:-2] + (b"1\n" if text[-2:-1] != b"1" else b"2\n"),
        lambda text: text.rstrip() + b"4\n",
        lambda text: text[:-4] + text[-3:],  # the same digits with no decimal point
        lambda text: text[:-4] + text[-3:-2] + b"." + text[-2:],
        lambda text: text.replace(b"41600.000", b"43600.000"),
        lambda text: text[:5000] + b" word " + text[5000:],
        lambda text: b"",
    ],
)
def test_an_altered_or_cut_file_is_refused(copy, data_folder, change):
    rewrite(copy / NORTH, change)
    with pytest.raises(GridError, match=NORTH):
        easting(grid_dir=copy)
    assert grid_status(copy).in_use is None
    with pytest.raises(GridError):
        install_grids(copy)
    assert not data_folder.exists()


def test_exchanged_files_are_refused(copy):
    (copy / EAST).write_bytes((copy / NORTH).read_bytes())
    with pytest.raises(GridError, match="not the official dE"):
        easting(grid_dir=copy)


def test_the_order_of_search(copy, grids, data_folder, monkeypatch, tmp_path):
    install_grids(copy)
    assert grid_status(copy).in_use == copy
    assert grid_status(tmp_path / "empty").in_use == grids
    monkeypatch.delenv("EGSA87_GRID_DIR")
    assert grid_status().in_use == data_folder


def test_a_controllers_names(copy, expected):
    files = (copy / EAST).rename(copy / "HEPOS.EGRD"), (copy / NORTH).rename(copy / "HEPOS.ngrd")
    assert easting(grid_dir=copy) == expected
    with pytest.raises(GridError, match="dN grid is missing"):
        install_grids(files[0])
    install_grids(*files)
    assert easting() == expected


def test_a_zip_is_searched_at_any_depth(copy, expected, tmp_path, data_folder):
    inner = zipped(**{"../../x": (copy / NORTH).read_bytes()})
    path = tmp_path / "all.zip"
    path.write_bytes(zipped(**{"a/b/c/east.txt": (copy / EAST).read_bytes(), "a/more.zip": inner, "read.me": "hello"}))
    assert install_grids(path) == [data_folder / EAST, data_folder / NORTH]
    assert easting() == expected


def test_limits_and_damage_of_zips(copy, tmp_path, monkeypatch):
    path, content = tmp_path / "a.zip", zipped(e=(copy / EAST).read_bytes(), n=(copy / NORTH).read_bytes())
    path.write_bytes(content[: len(content) // 2])
    with pytest.raises(GridError, match="damaged"):
        install_grids(path)
    for _ in range(install.MAX_ZIP_NESTING):
        content = zipped(**{"in.zip": content})
    path.write_bytes(content)
    with pytest.raises(GridError, match="nested"):
        install_grids(path)
    monkeypatch.setattr(install, "MAX_UNPACKED_BYTES", 2**20)
    path.write_bytes(zipped(zeros=bytes(2**21)))
    with pytest.raises(GridError, match="over the limit"):
        install_grids(path)


def test_an_interrupted_install_leaves_nothing(copy, data_folder, monkeypatch):
    replace = Path.replace

    def interrupted(self, target):
        if Path(target).name == NORTH:
            raise KeyboardInterrupt
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        install_grids(copy)
    assert list(data_folder.iterdir()) == []


def test_an_installed_geoid_is_used_and_not_replaced_unasked(trust_synthetic, tmp_path):
    def height():
        return Transformer("tm07", "tm07", heights="orthometric").transform(500_000, 2_200_000, 100).z

    install_grids(trust_synthetic.geoid)
    assert height() == pytest.approx(100 - reference.surface(trust_synthetic.geoid)(500_000, 2_200_000), abs=1e-6)
    other = tmp_path / "mine.txt"
    other.write_text("2\n2\n400000\n2000000\n300000\n30 30 30 30\n", encoding="ascii")
    with pytest.raises(GridError, match="--force"):
        install_grids(other)
    install_grids(other, force=True)
    install_grids(trust_synthetic.geoid.parent)  # the grids, with their geoid beside them
    assert height() == pytest.approx(70, abs=1e-6)


def test_format_1_of_the_data_folder_opens_and_a_newer_one_is_refused(copy, trust_synthetic, data_folder, expected):
    shutil.copytree(copy, data_folder)
    shutil.copy(trust_synthetic.geoid, data_folder / "geoid.grd")
    (data_folder / "store.json").write_text('{"format": 1, "geoid": "geoid.grd"}\n', encoding="utf-8")
    assert easting() == expected
    assert grid_status().geoid == data_folder / "geoid.grd"
    (data_folder / "store.json").write_text('{"format": 2}', encoding="utf-8")
    with pytest.raises(GridError, match="newer version"):
        install_grids(copy)


def test_the_official_files_are_recognised(official_grids, official_geoid, data_folder):
    assert {file.name for file in install_grids(official_grids, official_geoid)} == {EAST, NORTH, "geoid.grd"}
    assert grid_status(data_folder).in_use == data_folder


@pytest.mark.parametrize("xdg", ["", "relative", "/elsewhere"])
@pytest.mark.parametrize(("platform", "convention"), [("linux", Unix), ("darwin", MacOS)])
def test_the_data_folder_is_where_the_platform_keeps_such_things(monkeypatch, platform, convention, xdg):
    monkeypatch.delenv("EGSA87_DATA_DIR")
    monkeypatch.setenv("XDG_DATA_HOME", xdg)
    expected = convention("egsa87", appauthor=False).user_data_path
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        found = store.data_folder()
    assert found == expected


def test_the_data_folder_on_windows(monkeypatch, tmp_path):
    monkeypatch.delenv("EGSA87_DATA_DIR")
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        found = store.data_folder()
    assert found == tmp_path / "egsa87"
