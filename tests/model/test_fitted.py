import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87 import InputError, OptionError, PointError, Status, Transformer
from egsa87.analysis import fit, make_pairs
from egsa87.crs.definitions import definition
from egsa87.model.fitted import load_model
from tests import planted, reference

SAMPLE = Path(__file__).parents[1] / "data" / "model-v1" / "simulated.json"
"""Fitted to `planted.site(200)` and `distorted`, and saved in format version 1. Never write it anew."""


def distorted(source):
    return planted.similar(source) + planted.ripples(source)


@pytest.fixture(scope="module")
def national():
    """Large rotations and grids, so that negating the parameters would not close."""
    points = planted.places(40, lon=25.5, lat=37.5, reach=2.2)
    target = planted.through(points, tx=100, ty=-50, tz=-200, rx=20, ry=-15, rz=30, ds=10)
    target[0] += np.sin(points[1] * 2)
    return fit(make_pairs(points, target), grid=20_000).model


@pytest.fixture
def copied(tmp_path):
    return shutil.copytree(SAMPLE.parent, tmp_path / "αντίγραφο") / SAMPLE.name


def test_a_version_1_model_still_gives_its_planted_answer():
    source = planted.site(50, seed=3)
    result = Transformer("source", "target", model=SAMPLE).transform(*source, 12.5)
    assert np.hypot(*(distorted(source) - (result.x, result.y))).max() < 0.08
    assert set(result.z) == {12.5}
    assert set(result.status) == {Status.APPROXIMATE}


@given(st.floats(550, 1450), st.floats(1550, 2450))
def test_a_plane_models_inverse_closes(x, y):
    transformer = Transformer("source", "target", model=SAMPLE)
    there = transformer.transform(x, y)
    back = transformer.inverse.transform(there.x, there.y)
    assert (back.x, back.y) == pytest.approx((x, y), abs=1e-5)


@pytest.mark.parametrize("ends", [("htrs07", "egsa87"), ("tm07", "egsa87-geo"), ("htrs07-xyz", "egsa87-xyz")])
def test_a_datum_models_inverse_closes_between_any_systems(national, ends):
    points = planted.places(30, lon=25, lat=38, reach=1)
    start = Transformer("htrs07", ends[0]).transform(*points)
    there = Transformer(*ends, model=national).transform(start.x, start.y, start.z)
    back = Transformer(ends[1], "htrs07", model=national).transform(there.x, there.y, there.z)
    assert reference.metres_apart(back.x, back.y, *points[:2]).max() < 1e-5
    assert back.z == pytest.approx(points[2], abs=1e-5)


def test_a_points_result_does_not_depend_on_its_company():
    inverse, (x, y) = Transformer("target", "source", model=SAMPLE), distorted(planted.site(20))
    assert inverse.transform(x, y).x.tolist() == [inverse.transform(*point).x for point in zip(x, y, strict=True)]


def test_saved_grids_work_as_the_official_ones_do(national, tmp_path):
    national.save(tmp_path / "mine.json")
    points = planted.places(10, lon=25, lat=38, reach=1)
    east, north, _ = planted.through(points, **json.loads((tmp_path / "mine.json").read_bytes())["parameters"])
    d_east, d_north = (
        reference.surface(tmp_path / f"mine.{name}.grd")(*reference.TM07(*points[:2])) / 100 for name in ("dE", "dN")
    )
    saved, fresh = (
        Transformer("htrs07", "egsa87", model=m).transform(*points) for m in (tmp_path / "mine.json", national)
    )
    assert np.hypot(saved.x - east - d_east, saved.y - north - d_north).max() < 0.02  # PROJ also scales the rotations
    assert np.abs(d_east).max() > 0.3
    assert (saved.x == fresh.x).all()


def test_the_area_follows_the_points_and_not_their_bounding_box():
    along = np.linspace(0, 1000, 10)
    source = np.array([along, along + np.tile([0, 30], 5)])
    pairs = make_pairs(source, source + 5000, None, None)
    transformer = Transformer("source", "target", model=fit(pairs).model)
    x, y = np.array([500, 1040, 900, 1300, np.nan]), np.array([500, 1040, 100, 1300, 0])
    expected = [Status.APPROXIMATE] * 2 + [Status.OUTSIDE] * 2 + [Status.INVALID]
    assert transformer.transform(x, y, errors="nan").status.tolist() == expected
    assert transformer.inverse.transform(x + 5000, y + 5000, errors="nan").status.tolist() == expected
    with pytest.raises(PointError, match="give --inverse"):
        transformer.transform(5500, 5500)
    with pytest.raises(PointError, match="outside the area of the fitted model, which surrounds its 10 points"):
        transformer.transform(900, 100)
    assert Transformer("source", "target", model=fit(pairs, margin=700).model).transform(900, 100).x == pytest.approx(
        5900
    )


def test_a_mainland_model_refuses_kastellorizo_although_its_numbers_fall_inside(national):
    transformer = Transformer("egsa87", "htrs07", model=national)
    assert transformer.transform(700_000, 4_003_068).status is Status.APPROXIMATE
    with pytest.raises(PointError, match="on Kastellorizo"):
        transformer.transform(732_518.583, 4_003_068.479)


def test_a_model_of_kastellorizo_is_never_labelled_epsg_2100():
    points = planted.island_places(6)
    model = fit(
        make_pairs(points, planted.through(points, zone=planted.ISLAND_ZONE, **planted.ISLAND_SHIFT)), "shift"
    ).model
    transformer = Transformer("htrs07", "egsa87", model=model)
    result = transformer.transform(29.5845, 36.1445, 290)
    assert (result.x, result.y) == pytest.approx((732518.583, 4003068.479), abs=1e-3)
    assert transformer.inverse.transform(result.x, result.y, result.z).x == pytest.approx(29.5845, abs=1e-9)
    assert all("Kastellorizo" in definition(model.system(name)) for name in ("egsa87", "egsa87-geo", "target"))


def test_a_datum_model_goes_with_orthometric_heights(national, geoid):
    result = Transformer("htrs07", "egsa87", heights="orthometric", model=national).transform(25.0, 38.0, 100.0)
    assert result.z == pytest.approx(100 - reference.surface(geoid)(*reference.TM07(25, 38)), abs=1e-3)


def test_a_datum_model_needs_both_datums(national):
    with pytest.raises(OptionError, match="on one datum"):
        Transformer("egsa87", "egsa87-geo", model=national)
    assert national.ends(None, None, inverse=True) == (None, "source")
    with pytest.raises(OptionError, match="--inverse"):
        national.ends(None, "egsa87", inverse=True)


def test_between_like_systems_the_direction_is_never_guessed():
    source = planted.similar(planted.site(5))
    model = fit(make_pairs(source, source + 1, "egsa87", "egsa87"), "shift").model
    with pytest.raises(OptionError, match="both ends"):
        Transformer("egsa87", "egsa87", model=model)
    assert (
        model.ends(None, None, inverse=False) == model.ends("egsa87", "egsa87", inverse=False) == ("source", "target")
    )
    assert model.ends(None, "egsa87", inverse=True) == model.ends(None, "source", inverse=False) == ("target", "source")
    assert definition(model.system("target")) == "EPSG:2100"
    for source_name, to, inverse in ((None, "target", True), (None, "wgs84", False), ("source", "source", False)):
        with pytest.raises(OptionError):
            model.ends(source_name, to, inverse=inverse)


def test_a_transformer_with_a_model_can_be_pickled(national):
    transformer = Transformer("htrs07", "egsa87", model=national)
    assert pickle.loads(pickle.dumps(transformer)).transform(25, 38).x == transformer.transform(25, 38).x
    with pytest.raises(PointError, match="on Kastellorizo"):
        pickle.loads(pickle.dumps(transformer.inverse)).transform(732_518.583, 4_003_068.479)


def test_applying_a_model_needs_no_scipy():
    script = (
        "import sys, egsa87; sys.modules['scipy'] = None;"
        "print(round(egsa87.Transformer('source', 'target', model=sys.argv[1]).transform(1000, 2000).x))"
    )
    printed = subprocess.run([sys.executable, "-c", script, SAMPLE], capture_output=True, text=True, check=True).stdout
    assert int(printed) == round(distorted(np.array([1000.0, 2000.0]))[0])


def test_windows_line_ends_and_a_new_name_do_no_harm(copied):
    for file in copied.parent.iterdir():
        file.write_bytes(b"\xef\xbb\xbf" + file.read_bytes().replace(b"\r", b"").replace(b"\n", b"\r\n"))
    assert load_model(copied.rename(copied.with_name("other"))).count == 200


@pytest.mark.parametrize(
    ("file", "change", "cause"),
    [
        ("simulated.json", lambda text: text.replace('"version": 1', '"version": 2'), "version 2.*upgrade"),
        ("simulated.json", lambda text: text.replace('"tx": 41', '"tx": 42'), "damaged or has been edited"),
        ("simulated.json", lambda text: text[:300], "cut or broken"),
        ("simulated.json", lambda text: "[]", "not a model"),
        ("simulated.json", lambda text: "[" * 100_000, "not a model"),
        ("simulated.dE.grd", lambda text: text[:-200], "cut or damaged"),
        ("simulated.dN.grd", lambda text: text.replace("50.0", "51.0", 1), "altered"),
        ("simulated.dN.grd", lambda text: text[:-2] + ("1" if text[-2] != "1" else "2"), "altered"),
    ],
)
def test_a_newer_or_damaged_model_is_refused(copied, file, change, cause):
    path = copied.with_name(file)
    path.write_text(change(path.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        load_model(copied)


def test_a_missing_model_or_grid_is_named(copied):
    copied.with_name("simulated.dE.grd").unlink()
    with pytest.raises(InputError, match=r"simulated\.dE\.grd"):
        load_model(copied)
    with pytest.raises(InputError, match="does not exist"):
        load_model(copied.with_name("nothing.json"))


def test_saving_overwrites_nothing_unasked(national, tmp_path):
    (tmp_path / "mine.dN.grd").write_text("precious")
    with pytest.raises(InputError, match="exists already"):
        national.save(tmp_path / "mine.json")
    assert [file.name for file in tmp_path.iterdir()] == ["mine.dN.grd"]
    national.save(tmp_path / "mine.json", force=True)
    assert load_model(tmp_path / "mine.json").count == 40
