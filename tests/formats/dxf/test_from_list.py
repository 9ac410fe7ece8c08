"""Lists as drawings."""

import ezdxf
import numpy as np
import pyogrio
import pytest

from egsa87.errors import InputError, OptionError
from egsa87.pipeline.conversion import convert
from tests import reference
from tests.formats.dxf.drawings import distance, notice

pytestmark = pytest.mark.usefixtures("grids")
LIST = "id,lat,lon,h,description\nΣ1,37.9715,23.7267,150.25,γωνία\n007,37.9716,23.7269,,\n"


def drawn(folder, text, to="egsa87", **options):
    (folder / "in.csv").write_text(text, encoding="utf-8")
    summary = convert(folder / "in.csv", folder / "out.dxf", to=to, force=True, **options)
    return ezdxf.readfile(folder / "out.dxf"), summary


def labels(document, layer):
    return [text.dxf.text for text in document.query(f'TEXT[layer=="{layer}"]')]


def test_points_with_labels(grids, tmp_path):
    document, summary = drawn(tmp_path, LIST, text_height=2.0)
    heights = np.array([150.25, 0])
    east, north, _ = reference.forward(grids, np.array([23.7267, 23.7269]), np.array([37.9715, 37.9716]), heights)
    places = [point.dxf.location for point in document.query("POINT")]
    assert distance(places, np.column_stack([east, north, heights])) < 0.001
    found = [labels(document, layer) for layer in ("NAMES", "HEIGHTS", "DESCRIPTIONS")]
    assert found == [["Σ1", "007"], ["150.250"], ["γωνία"]]
    assert {text.dxf.height for text in document.query("TEXT")} == {2.0}
    assert document.viewports.get("*Active")[0].dxf.center.distance(places[0].replace(z=0.0)) < 20
    assert (summary.points, document.audit().has_errors) == (2, False)
    assert "--heights orthometric" in notice(summary, "z-kept")


@pytest.mark.parametrize(
    ("label", "written"),
    [
        ("5%%d", "5%%%%%%d"),
        ("5% a", "5% a"),
        ("a^Jb", "a^ Jb"),
        ("a\n0\nEOF", "a 0 EOF"),
        (r"\U+0041", r"\U+005CU+0041"),
    ],
)
def test_labels_stay_text(label, written, tmp_path):
    drawn(tmp_path, f'id,lat,lon,description\n1,37.9715,23.7267,"{label}"\n')
    assert written in (tmp_path / "out.dxf").read_text(encoding="utf-8").splitlines()


def test_gdal_reads_the_greek_and_other_letters_come_back(tmp_path):
    (tmp_path / "Οικόπεδα.csv").write_text(
        "id,E,N\nΆγιος Νικόλαος,476000,4203000\nŞile é,476010,4203000\n", encoding="utf-8"
    )
    layer = convert(tmp_path / "Οικόπεδα.csv", tmp_path / "Οικόπεδα é.gpkg", to="egsa87").output
    for source in (tmp_path / "Οικόπεδα.csv", layer):
        drawing = convert(source, tmp_path / "out.dxf", to="egsa87", force=True).output
        layers, texts = pyogrio.raw.read(drawing, columns=["Layer", "Text"])[3]
        assert [text for text in texts if text] == ["Άγιος Νικόλαος", r"\U+015Eile \U+00E9"]
    assert layers[0].startswith("Οικόπεδα")
    back = convert(drawing, tmp_path / "back.geojson", to="egsa87", force=True).output
    assert all(text in back.read_text(encoding="utf-8") for text in ("Άγιος Νικόλαος", "Şile é"))


def test_a_point_outside_greece(tmp_path):
    text = LIST + "far,34.2,29.0,5,\n"
    with pytest.raises(InputError, match="line 4"):
        drawn(tmp_path, text)
    document, summary = drawn(tmp_path, text, skip_bad=True)
    assert (labels(document, "NAMES"), summary.skipped) == (["Σ1", "007"], 1)
    assert "4,outside" in (tmp_path / "out.dxf.rejects.csv").read_text(encoding="utf-8")


def test_heights_above_sea_level(geoid, tmp_path):
    document, _ = drawn(tmp_path, LIST, heights="orthometric", skip_bad=True)
    undulation = reference.surface(geoid)(*reference.TM07(23.7267, 37.9715))
    assert [float(label) for label in labels(document, "HEIGHTS")] == pytest.approx([150.25 - undulation], abs=0.001)


@pytest.mark.parametrize("options", [{"text_height": 0.0}, {"text_height": float("nan")}, {"to": "htrs07-xyz"}])
def test_options_that_have_no_meaning(options, tmp_path):
    with pytest.raises(OptionError):
        drawn(tmp_path, LIST, **options)
