from pathlib import Path

import pytest

from egsa87.errors import InputError, OptionError
from egsa87.formats.options import Options
from egsa87.pipeline.batch.plan import plan_batch


@pytest.fixture
def planned(tmp_path, monkeypatch):
    """planned(files, *inputs) makes the files, and gives each input's output."""
    monkeypatch.chdir(tmp_path)

    def plan(files, *inputs, folder="out", **options):
        for name in files.split():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).touch()
        plan.last = plan_batch(inputs, Path(folder), Options(**options))
        return {Path(item.name).as_posix(): item.output.as_posix() for item in plan.last.items}

    return plan


def test_sub_folders_are_mirrored(planned):
    assert planned("in/a.csv in/βόρεια/a.CSV", "in") == {"in/a.csv": "a.csv", "in/βόρεια/a.CSV": "βόρεια/a.CSV"}


@pytest.mark.parametrize("inputs", [["in"], ["in/*"], ["in/a.shp", "in/a.dbf", "in/b.tif", "in/b.TFW", "in/a.shp"]])
def test_side_files_are_not_inputs(planned, inputs):
    files = "a.shp a.dbf a.shx a.prj a.shp.xml b.tif b.TFW b.tif.aux.xml c.gpkg-wal d.csv.rejects.txt .hidden.csv"
    assert list(planned(" ".join(f"in/{name}" for name in files.split()), *inputs)) == ["in/a.shp", "in/b.tif"]
    assert [path.name for path in planned.last.items[1].beside] == ["b.TFW", "b.tif.aux.xml"]


def test_unknown_endings_need_a_pattern(planned):
    assert list(planned("in/a.csv in/b.pnt in/~$c.xlsx", "in")) == ["in/a.csv"]
    assert planned.last.passed_over == {str(Path("in/b.pnt"))}
    assert planned("", "in/*.pnt") == {"in/b.pnt": "b.pnt"}


def test_patterns(planned):
    files = "job[1]/x/a.las job[1]/y/z/b.las job[1]/y/c.csv"
    assert list(planned(files, "job[1]/**/*.las").values()) == ["x/a.las", "y/z/b.las"]
    assert list(planned("", "job[1]/x/a.las", "none/*.las", "missing.csv").values()) == ["a.las"]
    assert [name for name, _ in planned.last.refused] == ["none/*.las", "missing.csv"]


def test_two_inputs_with_one_name(planned):
    assert list(planned("p/a/x.csv p/b/x.csv", "p/a", "p/b/x.csv").values()) == ["a/x.csv", "b/x.csv"]
    assert list(planned("q/x.csv q/x.txt q/y.las", "q", format="json").values()) == [
        "x.csv.json",
        "x.txt.json",
        "y.las",
    ]
    assert list(planned("r/x.xls r/x.xlsx r/y.ods", "r").values()) == ["x.xls.xlsx", "x.xlsx", "y.xlsx"]


@pytest.mark.parametrize("input", ["in", "in/**/*.csv", "in/*"])
def test_outputs_inside_the_input_are_not_inputs(planned, input):
    files = "in/a.csv in/out/a.csv in/earlier/a.csv in/earlier/.egsa87-batch.jsonl"
    assert list(planned(files, input, folder="in/out")) == ["in/a.csv"]


def test_an_input_is_never_replaced(planned):
    with pytest.raises(OptionError, match="both an input and the output"):
        planned("in/a.csv", "in", folder="in/../in", force=True)
    assert planned("", "in/*.csv", folder="in", force=True) == {}
    assert "would replace an input" in str(planned.last.refused[0][1])


def test_the_geoid_is_not_data(planned):
    assert list(planned("in/a.tif in/geoid.tif", "in", geoid="in/geoid.tif")) == ["in/a.tif"]


def test_the_output_is_a_folder(planned):
    with pytest.raises(OptionError, match="not merged"):
        planned("a.csv b.csv", "a.csv", "b.csv", folder="all.csv")


def test_nothing_to_convert(planned):
    with pytest.raises(InputError, match="nothing to convert"):
        planned("in/notes.docx", "in")
