"""The layer algorithms, against the command and against the published example."""

import csv
import json
import sqlite3

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely

import egsa87
from egsa87.formats.layers.shapes import from_wkb
from tests import reference

pytestmark = pytest.mark.usefixtures("official_grids")

EXAMPLE = (24.789053414, 40.914973911, 51.610)
EXAMPLE_EGSA87 = (566296.538, 4529332.307)
KASTELLORIZO = (29.59, 36.149)


def points(path, *positions, **columns):
    features = [
        {
            "type": "Feature",
            "properties": {"number": index, **{name: values[index] for name, values in columns.items()}},
            "geometry": position and {"type": "Point", "coordinates": position},
        }
        for index, position in enumerate(positions)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")
    return path


def vertices(path):
    geometries = shapely.from_wkb(pyogrio.raw.read(path)[2])
    return np.nan_to_num(shapely.get_coordinates(geometries, include_z=True))


def flags(options):
    return {"FROM" if name == "source" else name.upper(): value for name, value in options.items()}


def assert_as_the_command(qgis, source, folder, /, algorithm="transform", ending="gpkg", **options):
    """The same coordinates, CRS and notices."""
    ours, theirs = folder / f"qgis.{ending}", folder / f"command.{ending}"
    done = qgis.run(algorithm, INPUT=source, OUTPUT=ours, **flags(options))
    summary = egsa87.convert(source, theirs, force=True, **options)
    crs, expected_crs = (pyproj.CRS(pyogrio.read_info(path)["crs"]) for path in (ours, theirs))
    found, expected = vertices(ours), vertices(theirs)
    metres = [111e3, 111e3, 1] if crs.is_geographic else 1
    assert found.shape == expected.shape and (np.abs(found - expected) * metres).max() < 1e-4
    assert crs.equals(expected_crs, ignore_axis_order=True), (crs.to_wkt(), expected_crs.to_wkt())
    assert done.said[0].endswith(summary.how)
    assert len(done.warnings) == len(summary.notices), (done.warnings, summary.notices)
    return ours, done


def test_the_published_example(qgis, tmp_path):
    source = points(tmp_path / "in.geojson", EXAMPLE, None, name=["Βάθρο", None])
    done = qgis.run("transform", INPUT=source, TO="egsa87", OUTPUT=tmp_path / "out.gpkg")
    assert vertices(tmp_path / "out.gpkg")[0] == pytest.approx((*EXAMPLE_EGSA87, 51.610), abs=0.001)
    meta, _, _, (numbers, names) = pyogrio.raw.read(tmp_path / "out.gpkg")
    assert (meta["crs"], list(numbers), list(names)) == ("EPSG:2100", [0, 1], ["Βάθρο", None])
    assert done.steps[-1] == 100


@pytest.mark.parametrize(
    "options",
    [
        {"to": "htrs07"},
        {"to": "tm07"},
        {"to": "EPSG:3857"},
        {"to": "hatt"},
        {"to": "tm3-west"},
        {"to": "ed50-utm34"},
        {"to": "itrf2020", "epoch": "2026-05-14"},
        {"to": "egsa87", "source": "EPSG:32634", "densify": 5, "allow_approximate": True},
    ],
    ids=str,
)
def test_real_parcels_go_as_in_the_command(qgis, real, official_data, tmp_path, options):
    official_data("hatt"), official_data("velocities")
    assert_as_the_command(qgis, real / "kastoria-parcels.shp", tmp_path, **options)


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
@pytest.mark.parametrize("system", ["hatt:235", "tm3-west", "old-geo-athens", "tm07", "htrs07", "egsa87"])
def test_an_output_is_recognised_when_it_comes_back(qgis, official_data, tmp_path, system, ending):
    official_data("hatt")
    start = (*KASTELLORIZO, 10) if system == "egsa87" else (21.4, 38.05, 10)
    there = tmp_path / f"there.{ending}"
    qgis.run("transform", INPUT=points(tmp_path / "in.geojson", start), TO=system, OUTPUT=there)
    back, _ = assert_as_the_command(qgis, there, tmp_path, to="wgs84")
    assert vertices(back)[0] == pytest.approx(start, abs=2e-8)


def test_an_output_keeps_its_datum_or_the_user_is_told(qgis, tmp_path):
    source = points(tmp_path / "in.geojson", KASTELLORIZO)
    qgis.run("transform", INPUT=source, TO="egsa87", OUTPUT=tmp_path / "out.shp")
    assert "TOWGS84" in (tmp_path / "out.prj").read_text()
    assert "misplace" in qgis.run("transform", INPUT=source, TO="egsa87", OUTPUT=tmp_path / "out.geojson").warnings[-1]
    assert "only WGS84 degrees" in qgis.refusal("transform", INPUT=source, TO="egsa87", OUTPUT=tmp_path / "out.kml")


def test_heights_above_sea_level(qgis, real, official_geoid, tmp_path):
    source, wanted = tmp_path / "in.gpkg", np.genfromtxt(real / "controller-egsa87.txt", delimiter=",")
    egsa87.convert(real / "controller-htrs07.txt", source, to="htrs07")
    output, _ = assert_as_the_command(qgis, source, tmp_path, to="egsa87", heights="orthometric")
    assert np.abs(vertices(output) - wanted[:, 1:4]).max() < 0.005


def test_a_geoid_in_geotiff_is_read_by_qgiss_proj(qgis, official_geoid, tmp_path):
    geoid = egsa87.export_proj(tmp_path / "proj").folder / "geoid.tif"
    source = points(tmp_path / "in.geojson", EXAMPLE)
    assert_as_the_command(qgis, source, tmp_path, to="egsa87", heights="orthometric", geoid=geoid)


def test_the_whole_country_starts_again_as_in_the_command(qgis, tmp_path):
    source = points(tmp_path / "in.geojson", *[KASTELLORIZO] * 2100, EXAMPLE[:2])
    output, _ = assert_as_the_command(qgis, source, tmp_path, to="egsa87")
    assert vertices(output)[0, 0] > 990_000


def test_m_values_arcs_and_invalid_polygons_are_kept(qgis, tmp_path):
    shapes = [
        "LINESTRING ZM (476000 4203000 10 7, 476100 4203000 20 8)",
        "CIRCULARSTRING ZM (476000 4203000 1 2, 476050 4203050 1 3, 476100 4203000 1 4)",
        "POLYGON ZM ((476000 42e5 0 1, 476100 4200100 0 2, 476100 42e5 0 3, 476000 4200100 0 4, 476000 42e5 0 1))",
    ]
    for shape in shapes:
        kind = shape.replace(" ", "").partition("(")[0]
        (tmp_path / "in.csv").write_text(f'WKT,day\n"{shape}",2026-05-14\n')
        (tmp_path / "in.csvt").write_text("WKT,Date")
        qgis.run("transform", INPUT=tmp_path / "in.csv", TO="tm07", OUTPUT=tmp_path / f"{kind}.gpkg")
        with sqlite3.connect(tmp_path / f"{kind}.gpkg") as database:
            blob, day = database.execute(f"SELECT geom, day FROM {kind}").fetchone()
        found = from_wkb(blob[8 + (0, 32, 48, 48, 64)[blob[3] >> 1 & 7] :])
        given = np.array([part.split() for part in shape.split("(")[-1].strip(")").split(",")], float)
        expected = egsa87.Transformer("egsa87", "tm07", heights="keep").transform(*given[:, :3].T)
        assert (found.kind.name.upper() + "ZM", day) == (kind, "2026-05-14")
        assert np.abs(next(found.runs()).vertices.T - [expected.x, expected.y, *given[:, 2:].T]).max() < 1e-4


def test_it_runs_in_a_model_whose_steps_hand_on_a_hatt_sheet(qgis, official_data, tmp_path):
    official_data("hatt")
    assert qgis.call("in_a_model", points(tmp_path / "in.geojson", EXAMPLE), "hatt", tmp_path / "out.gpkg") == []
    assert vertices(tmp_path / "out.gpkg")[0] == pytest.approx(EXAMPLE, abs=3e-8)  # Z is kept, which costs 2 mm


def test_only_the_selection_is_taken(qgis, tmp_path):
    source = points(tmp_path / "in.geojson", (2.0, 48.0, 0), EXAMPLE)
    qgis.run("transform", INPUT=source, TO="egsa87", OUTPUT=tmp_path / "out.gpkg", select="number = 1")
    assert vertices(tmp_path / "out.gpkg")[:, :2].tolist() == [pytest.approx(EXAMPLE_EGSA87, abs=0.001)]


def test_a_repair_undoes_what_qgis_itself_does(qgis, tmp_path):
    by_proj = pyproj.Transformer.from_crs(4326, 2100, always_xy=True).transform(*EXAMPLE[:2])
    source = points(tmp_path / "in.geojson", (*by_proj, 0.0))
    qgis.run("repair", INPUT=source, OUTPUT=tmp_path / "out.gpkg", assign="EPSG:2100")
    assert vertices(tmp_path / "out.gpkg")[0, :2] == pytest.approx(EXAMPLE_EGSA87, abs=0.01)
    assert_as_the_command(qgis, tmp_path / "out.gpkg", tmp_path, "repair", repair="no-shift")


def test_a_bad_feature_refuses_the_layer_and_the_advice_works(qgis, tmp_path):
    source, output = points(tmp_path / "in.geojson", *[EXAMPLE] * 2100, (2.0, 48.0, 0)), tmp_path / "out.gpkg"
    output.write_text("the old output")
    refusal = qgis.refusal("transform", INPUT=source, TO="egsa87", OUTPUT=output)
    assert "feature 2100" in refusal and "“Skip what cannot be converted”" in refusal and "--" not in refusal
    assert output.read_text() == "the old output"
    done = qgis.run("transform", INPUT=source, TO="egsa87", OUTPUT=output, SKIP_BAD=True, REJECTS=tmp_path / "bad.csv")
    assert len(vertices(output)) == 2100 and "feature 2100" in done.warnings[-1]
    assert "feature 2100" in (tmp_path / "bad.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"TO": "mercury"}, "unknown system 'mercury'"),
        ({"TO": "htrs07-xyz"}, "geocentric"),
        ({"FROM": "itrf2020"}, "“Epoch”"),
        ({"HEIGHTS": "tall"}, "heights must be one of"),
        ({"HEIGHTS": "orthometric"}, "(egsa87:install)"),
        ({"TO": "hatt:86"}, "(egsa87:fetch)"),
        ({"assign": "EPSG:2100"}, "“Source system”"),
        ({"assign": "EPSG:4267"}, "datum that is not supported"),
    ],
    ids=str,
)
def test_refusals_name_the_cause_and_write_nothing(qgis, official_data, tmp_path, values, cause):
    official_data("velocities")
    source, output = points(tmp_path / "in.geojson", EXAMPLE), tmp_path / "out.gpkg"
    assert cause in qgis.refusal("transform", **{"INPUT": source, "TO": "egsa87", "OUTPUT": output, **values})
    assert not output.exists()


def test_the_input_is_never_overwritten(qgis, tmp_path):
    source = points(tmp_path / "in.geojson", EXAMPLE)
    before = source.read_bytes()
    for how in ({}, {"select": "number = 0"}):
        assert "is the input" in qgis.refusal("transform", INPUT=source, TO="egsa87", OUTPUT=source, **how)
    assert source.read_bytes() == before


@pytest.mark.parametrize(("share", "ending"), [(1, "gpkg"), (75, "gpkg"), (75, "shp")])
def test_cancelling_leaves_nothing(qgis, tmp_path, share, ending):
    source = points(tmp_path / "in.geojson", *[EXAMPLE] * 2100)
    done = qgis.attempt("transform", INPUT=source, TO="egsa87", OUTPUT=tmp_path / f"out.{ending}", cancel_at=share)
    assert not done.ok and max(done.steps) < 100 and list(tmp_path.iterdir()) == [source]


def test_fields_hold_coordinates_and_scale(qgis, official_grids, official_geoid, tmp_path):
    source = points(tmp_path / "in.geojson", EXAMPLE, None, (23.7, 38.0, 100.0), E=["mine", "", ""])
    qgis.run("addfields", INPUT=source, HEIGHTS="orthometric", OUTPUT=tmp_path / "out.gpkg")
    meta, _, _, columns = pyogrio.raw.read(tmp_path / "out.gpkg")
    row, empty, athens = (dict(zip(meta["fields"], values, strict=True)) for values in zip(*columns, strict=True))
    assert (row["E"], row["quality"], empty["quality"]) == ("mine", "official", None)
    assert (row["E_2"], row["N"]) == pytest.approx(EXAMPLE_EGSA87, abs=0.001)
    assert athens["N"] == pytest.approx(reference.forward(official_grids, 23.7, 38.0, 100.0)[1], abs=0.001)
    grid = pyproj.Proj("EPSG:2100")
    assert row["scale"] == pytest.approx(
        grid.get_factors(*grid(*EXAMPLE_EGSA87, inverse=True)).parallel_scale, abs=1e-8
    )
    assert row["combined"] == pytest.approx(row["scale"] * (1 - row["H_ortho"] / 6.375e6), abs=1e-8)
    height = egsa87.Transformer("htrs07", "egsa87", heights="orthometric").transform(*EXAMPLE).z
    assert row["H_ortho"] == pytest.approx(height, abs=0.001)
    assert vertices(tmp_path / "out.gpkg")[0].tolist() == list(EXAMPLE)


def test_fields_on_kastellorizo_and_of_polygons(qgis, real, tmp_path):
    def rows(source):
        qgis.run("addfields", INPUT=source, ALLOW_APPROXIMATE=True, OUTPUT=tmp_path / "out.csv")
        with (tmp_path / "out.csv").open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    mainland, island, beyond = rows(points(tmp_path / "in.geojson", EXAMPLE[:2], KASTELLORIZO, (17.0, 38.0)))
    assert (beyond["quality"], beyond["scale"]) == ("approximate", "")
    assert (mainland["quality"], island["quality"]) == ("official", "kastellorizo")
    own_zone = pyproj.Proj("EPSG:32635").get_factors(*KASTELLORIZO).parallel_scale
    assert float(island["scale"]) == pytest.approx(own_zone, abs=1e-6)
    parcel, centre = rows(real / "kastoria-parcels.shp")[0], pyogrio.raw.read(real / "kastoria-parcels.shp")[2][0]
    assert (float(parcel["E"]), float(parcel["N"])) == pytest.approx(
        shapely.from_wkb(centre).centroid.coords[0], abs=1e-3
    )


def test_it_speaks_qgiss_language(qgis, tmp_path):
    qgis.call("settings", {"locale/userLocale": "el_GR"})
    try:
        refusal = qgis.refusal("transform", INPUT=points(tmp_path / "in.geojson", EXAMPLE), TO="x", OUTPUT="memory:")
    finally:
        qgis.call("settings", {"locale/userLocale": "en_US"})
    assert "σύστημα" in refusal and "unknown" not in refusal
