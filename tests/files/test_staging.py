from pathlib import Path

import pytest

from egsa87 import InputError
from egsa87.files.staging import staged


def contents(folder):
    return {file.name: file.read_text(encoding="ascii") for file in folder.iterdir()}


def fill(folder, text, *names):
    for name in names:
        (folder / name).write_text(text, encoding="ascii")


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, failure):
    fill(tmp_path, "old", "a.csv")
    with pytest.raises(type(failure)), staged(tmp_path / "a.csv", force=True) as stage:
        fill(stage.parent, "half", "a.csv")
        raise failure
    assert contents(tmp_path) == {"a.csv": "old"}


@pytest.mark.parametrize("existing", ["a.shp", "a.dbf", "a.qix"])
def test_no_part_is_overwritten_without_force(tmp_path, existing):
    fill(tmp_path, "old", existing)
    with pytest.raises(InputError, match="--force"), staged(tmp_path / "a.shp") as stage:
        fill(stage.parent, "new", "a.shp", "a.dbf")
    assert contents(tmp_path) == {existing: "old"}


def test_stale_side_files_go_and_a_neighbours_stay(tmp_path):
    fill(tmp_path, "old", "a.tif", "a.tif.aux.xml", "a.tfw", "a.jpg", "a.jgw", "a.prj")
    with staged(tmp_path / "a.tif", force=True) as stage:
        fill(stage.parent, "new", "a.tif")
    assert contents(tmp_path) == {"a.tif": "new", "a.jpg": "old", "a.jgw": "old", "a.prj": "old"}


def test_a_locked_part_puts_everything_back(tmp_path, monkeypatch):
    fill(tmp_path, "old", "a.shp", "a.dbf", "a.qix")
    replace = Path.replace

    def locked(self, target):
        if target == tmp_path / "a.shp":
            raise PermissionError
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(PermissionError), staged(tmp_path / "a.shp", force=True) as stage:
        fill(stage.parent, "new", "a.shp", "a.dbf", "a.shx")
    assert contents(tmp_path) == dict.fromkeys(("a.shp", "a.dbf", "a.qix"), "old")


@pytest.mark.parametrize(
    ("there", "written"),
    [
        (("a.shp", "a.prj"), ("a.jpg", "a.prj")),
        (("a.SHP", "a.PRJ"), ("a.dxf", "a.prj")),
        (("a.shp",), ("a.dxf", "a.prj")),
        (("a.las", "a.prj"), ("a.shp", "a.prj")),
        (("a.jpeg", "a.jgw"), ("a.jpg", "a.jgw")),
        (("a.las", "a.wdp"), ("a.laz", "a.wdp")),
    ],
)
def test_force_never_changes_a_neighbours_side_file(tmp_path, there, written):
    fill(tmp_path, "old", *there)
    with pytest.raises(InputError, match="another name"), staged(tmp_path / written[0], force=True) as stage:
        fill(stage.parent, "new", *written)
    assert contents(tmp_path) == dict.fromkeys(there, "old")


def test_a_picture_that_is_no_map_has_no_side_files(tmp_path):
    fill(tmp_path, "old", "a.png", "a.shp", "a.prj")
    with staged(tmp_path / "a.shp", force=True) as stage:
        fill(stage.parent, "new", "a.shp", "a.prj")
    assert contents(tmp_path) == {"a.png": "old", "a.shp": "new", "a.prj": "new"}
