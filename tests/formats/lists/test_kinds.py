"""Each kind of published list in other languages, separators and orders. Plain lists give the expected numbers."""

import json
import re

import pyproj
import pytest

import egsa87
from egsa87 import InputError
from egsa87.formats.rejects import BadRowsError

LAT, LON, H = 38.042744425, 23.791981314, 622.683
OUTPUTS = [".csv", ".xlsx", ".parquet", ".json", ".geojson", ".gpkg", ".shp", ".dxf"]


@pytest.fixture
def plane(grids):
    """The point's E and N, as a list writes them."""

    def plane(lon=LON, lat=LAT, h=0.0, **options):
        result = egsa87.Transformer(options.pop("source", "htrs07"), "egsa87", **options).transform(lon, lat, h)
        return f"{result.x:.3f}", f"{result.y:.3f}"

    return plane


def bad_rows(convert, text, **options):
    with pytest.raises(BadRowsError) as caught:
        convert(text, **options)
    return [(row.line, row.code) for row in caught.value.rows]


def utm(zone, lon, lat):
    return "{:.4f};{:.4f}".format(*pyproj.Proj(f"EPSG:326{zone}")(lon, lat))


RHODES = 28.21, 36.43


@pytest.mark.parametrize(
    ("header", "zones"),
    [("Ζώνη", ("34", "35")), ("UTM zone", ("34 N", "35Β")), ("fuseau", ("34.0", "35.0")), ("Bölge", ("34S", "35S"))],
)
def test_zones(convert, plane, header, zones):
    text = f"id;x;y;{header}\nA;{utm(34, LON, LAT)};{zones[0]}\nB;{utm(35, *RHODES)};{zones[1]}\n"
    result = convert(text)
    assert [tuple(line.split(";")[1:]) for line in result.splitlines()[1:]] == [
        (*plane(), zones[0]),
        (*plane(*RHODES), zones[1]),
    ]
    assert convert(result) == result, "the zones that are left over must not be followed again"


def test_zones_hold_on_the_datum_that_the_user_names(convert, plane):
    rows = convert(f"x;y;zone\n{utm(35, *RHODES)};35\n", source="ed50-utm34", format="json")
    east, north = map(float, utm(35, *RHODES).split(";"))
    assert (f"{rows[0]['x']:.3f}", f"{rows[0]['y']:.3f}") == plane(east, north, source="ed50-utm35")


def test_zones_that_are_something_else_or_in_doubt(convert):
    assert convert("Zone,E,N\nB,476000.500,4200000.500\n") == "Zone,E,N\nB,476000.500,4200000.500\n"
    rows = f"x;y;zone\n{utm(34, LON, LAT)};34\n{utm(34, LON, LAT)};34\n"
    assert bad_rows(convert, f"{rows}{utm(34, LON, LAT)};\n") == [(4, "bad-zone")]
    with pytest.raises(InputError, match="ed50-utm34"):
        convert(f"Συντεταγμένες ED50\n{rows}")


@pytest.mark.parametrize(
    "text",
    [
        f"Baum;Breite;lat;lon;height\nA;2;{LAT};{LON};18.25",
        f"id;lat;lon;Altitude (m)\nA;{LAT};{LON};18.25",
        f"id;lat;lon;ΥΨΟΜΕΤΡΟ\nA;{LAT};{LON};18.25",
        f"id;lat;lon;cota\nA;{LAT};{LON};18.25",
        f"id;lat;lon;kind;z\nA;{LAT};{LON};pole;18.5",
        f"id;lat;lon;month;day;h\nA;{LAT};{LON};3;4;18",
        f"Ort;Breite;Länge;Regen\nA;{LAT};{LON};18.25",
        "id;lat;lon;Hell\nA;38.043;23.792;65",
        "id;lat;lon;Height\nA;38.043;23.792;850",
        "id;lat;lon;h\nA;38.043;23.792;10",
    ],
)
def test_what_is_not_known_to_be_ellipsoidal_stays_until_the_advice_is_followed(convert, text):
    typed = text.rpartition(";")[2]
    assert convert(text).rstrip().endswith(f";{typed}")
    notice = next(n.text for n in convert.summary.notices if n.code in ("heights-kept", "not-a-height"))
    option, value = re.search(r"--(heights|columns) (\S+)", notice).groups()
    assert float(convert(text, **{option: value}).rpartition(";")[2]) == pytest.approx(float(typed) - 28.7, abs=0.1)


@pytest.mark.parametrize("header", ["", "id,lat,lon,h\n", "id,lat,lon,z\n", "id,φ,λ,Height\n"])
def test_plain_surveys_convert_their_height_even_if_it_is_low(convert, header):
    assert float(convert(f"{header}A,{LAT},{LON},5\n").rpartition(",")[2]) == pytest.approx(5 - 28.7, abs=0.1)


def test_a_date_after_the_height_does_not_make_it_an_hour(read):
    assert read("lat,lon,h,date\n38.0427,23.7919,150,2026-05-14\n").z.tolist() == [150]


def test_a_height_that_stays_still_places_the_point(convert, plane):
    assert convert(f"lat,lon,elevation\n{LAT},{LON},2900\n").split()[1] == "{},{},2900".format(*plane(h=2900))
    assert plane(h=2900) != plane()


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (f"point({LON} {LAT})", "point({} {})"),
        (f"POINT ({LAT} {LON})", "POINT ({} {})"),
        (f"POINT M ({LON} {LAT} 7)", "POINT M ({} {} 7)"),
        (f"SRID=4326;POINT({LON} {LAT})", "SRID=2100;POINT({} {})"),
        (f"MULTIPOINT (({LON} {LAT}), ({LON} {LAT}))", "MULTIPOINT (({0} {1}), ({0} {1}))"),
        (f"{LAT}, {LON}", "{}, {}"),
        (f"[{LON},{LAT}]", "[{},{}]"),
        (f"{LAT}N {LON}E", "{} {}"),
        ("38°02′33.87993″N 23°47′31.1327304″E", "{} {}"),
        (f"lat={LAT} lon={LON}", "E={} N={}"),
    ],
)
def test_a_position_in_one_cell_keeps_its_form(convert, plane, before, after):
    assert convert(f"θέση\tόνομα\n{before}\tΑ 1\n") == f"θέση\tόνομα\n{after.format(*plane())}\tΑ 1\n"


def test_labelled_numbers_between_spaces(convert, plane):
    assert convert(f"at point  X={LON}  Y={LAT}  Z= {H}\n").split()[:4] == [
        "at",
        "point",
        *map("=".join, zip("EN", plane(h=H), strict=True)),
    ]


def test_a_cell_that_cannot_be_converted_whole_is_a_bad_row(convert):
    good = f"A;{LAT};{LON};POINT ({LON} {LAT})\n"
    line = f"B;{LAT};{LON};LINESTRING ({LON} {LAT}, "
    text = f"id;lat;lon;WKT\n{good * 3}{line}23.\n{line}2.3 48.8)\n"
    assert bad_rows(convert, text) == [(5, "bad-wkt"), (6, "outside")]


def test_wkt_in_another_system_is_left_with_a_note(convert):
    assert convert(f"lat;lon;WKT\n{LAT};{LON};POINT (476000.5 4200000.5)\n", to="tm07").endswith(
        "POINT (476000.5 4200000.5)\n"
    )
    assert "several-positions" in convert.notices


def test_wkt_polygons_make_a_layer(saved, plane, tmp_path):
    ring = [(LON, LAT), (23.7, 38.0), (23.8, 38.0), (LON, LAT)]
    path = saved('WKT,name\n"POLYGON (({}))",plot\n,none\n'.format(", ".join(f"{x} {y}" for x, y in ring)))
    assert egsa87.convert(path, tmp_path / "out.geojson", to="egsa87").points == 4
    plot, none = json.loads((tmp_path / "out.geojson").read_text(encoding="utf-8"))["features"]
    assert [(f"{x:.3f}", f"{y:.3f}") for x, y in plot["geometry"]["coordinates"][0]] == [plane(*each) for each in ring]
    assert (plot["properties"], none["geometry"]) == ({"id": "plot"}, None)


@pytest.mark.parametrize("nothing", [";", "NA;NA", "Δεν βρέθηκε;Δεν βρέθηκε", "0,0;0", "-;-", "#N/A;#N/A", "null;"])
def test_rows_with_no_position_stay_and_are_counted(convert, small_blocks, nothing):
    rows = convert("id;lat;lon;h\n" + f"A;38,04;23,79;100,25\nB;{nothing};5,5\n" * 200, format="json")
    assert [(row["id"], row["x"] is None) for row in rows] == [("A", False), ("B", True)] * 200
    assert (rows[1]["z"], convert.summary.points, convert.summary.details["no_position"]) == (5.5, 200, 200)


@pytest.mark.parametrize("row", ["B;38,04;", "B;0;23,79", "B;abc;def", "B", "B;;;38,04;23,79", "B,38.04,23.79"])
def test_half_a_position_is_a_bad_row(convert, row):
    assert [line for line, _ in bad_rows(convert, "id;lat;lon\n" + "A;38,04;23,79\n" * 3 + row)] == [5]


@pytest.mark.parametrize("above", [1, 400])
@pytest.mark.parametrize("name", ["ΣΤ 2", "Parnassos (2240 m)", "Km 38", "Άνω Βροντού Σερρών"])
def test_names_with_spaces(read, above, name):
    points = read(f"7 Σ1 {LAT} {LON} {H}\n" * above + f"8 {name} {LAT}  {LON} 5.5 old pine\n")
    assert (points.attributes["column2"][-1], points.x[-1], points.y[-1], points.z[-1]) == (name, LON, LAT, 5.5)


@pytest.mark.parametrize("above", [1, 400])
def test_names_with_spaces_after_the_position(read, above):
    points = read("lon lat place h\n" + f"{LON} {LAT} Arta {H}\n" * above + f"{LON} {LAT} Velvento 1  370.25\n")
    assert (points.attributes["place"][-1], points.z[-1]) == ("Velvento 1", 370.25)


def test_years_as_headers(convert, plane):
    assert convert(f"lat,lon,2019,2020\n{LAT},{LON},4.5,5.5\n") == "E,N,2019,2020\n{},{},4.5,5.5\n".format(*plane())


def test_positions_that_start_far_down(convert, plane):
    assert convert("id,lat,lon\n" + "A,,\n" * 400 + f"B,{LAT},{LON}\n").endswith("A,,\nB,{},{}\n".format(*plane()))


@pytest.mark.parametrize("row", ["B 4 81597.845 4210291.156", "B 48I597.845 4210291.156 481597.845 4210291.156"])
def test_a_mistyped_coordinate_does_not_vanish_into_the_name(convert, row):
    assert [line for line, _ in bad_rows(convert, "A 481597.845 4210291.156\n" * 400 + row)] == [401]


@pytest.mark.parametrize("ending", OUTPUTS)
@pytest.mark.parametrize(
    "text",
    [
        f"id;zone;x;y\nA;35;{utm(35, *RHODES)}\nB;;;\nC;34;{utm(34, LON, LAT)}\n",
        f'id,geom\nA,POINT ({RHODES[0]} {RHODES[1]})\nB,\nC,"POINT ({LON} {LAT})"\n',
    ],
    ids=["zones", "wkt"],
)
def test_into_every_format_and_back(saved, plane, tmp_path, text, ending):
    egsa87.convert(saved(text), there := tmp_path / f"there{ending}", to="egsa87")
    egsa87.convert(there, tmp_path / "back.json", to="egsa87", format="json")
    rows = json.loads((tmp_path / "back.json").read_text(encoding="utf-8"))
    assert [(f"{row['x']:.3f}", f"{row['y']:.3f}") for row in rows if row["x"]] == [plane(*RHODES), plane()]


@pytest.mark.parametrize(
    ("record", "right"),
    [
        ({"πλάτος": LAT, "μήκος": LON}, lambda e, n: {"E": e, "N": n}),
        ({"at": {"lng": str(LON), "lat": str(LAT)}}, lambda e, n: {"at": {"E": e, "N": n}}),
        (
            {"g": {"type": "Point", "coordinates": [LON, LAT]}},
            lambda e, n: {"g": {"type": "Point", "coordinates": [e, n]}},
        ),
    ],
)
def test_json_comes_back_in_its_own_form(saved, plane, tmp_path, record, right):
    others = {"n": 1, "ok": True, "tags": ["α", None]}
    path = saved(
        json.dumps({"links": [{"rel": "next"}], "data": {"rows": [others | record, {"n": 2}]}}), name="in.json"
    )
    egsa87.convert(path, tmp_path / "out.json", to="egsa87")
    rows = [others | right(*map(float, plane())), {"n": 2}]
    assert json.loads((tmp_path / "out.json").read_bytes()) == {"links": [{"rel": "next"}], "data": {"rows": rows}}


def test_json_with_two_lists_or_a_system_of_its_own(saved, grids, tmp_path):
    rows = [{"x": 476000.5, "y": 4200000.5}]
    path = saved(json.dumps({"wells": rows, "springs": rows * 2}), name="two.json")
    with pytest.raises(InputError, match=r"wells, springs.*--sheet"):
        egsa87.inspect(path)
    assert egsa87.inspect(path, sheet="springs").count == 2
    with pytest.raises(InputError, match="--from EPSG:32634"):
        egsa87.inspect(saved(json.dumps({"crs": "EPSG:32634", "rows": rows}), name="utm.json"))


@pytest.mark.parametrize("first", ["WGS84 UTM 34N", "EPSG:32634", "+proj=utm +zone=34 +datum=WGS84 +units=m +no_defs"])
@pytest.mark.parametrize("row", ["{} {} 2010 1533 a.JPG", "a.tif {} {} 12.5"])
def test_opendronemap_files_follow_and_get_their_first_line(convert, first, row):
    lines = convert(
        f"{first}\n{row.format(utm(34, LON, LAT).replace(';', ' '), H)}\n", to="htrs07", decimals=7
    ).splitlines()
    assert lines == ["EPSG:4326", row.format(f"{LON:.7f} {LAT:.7f}", H)]


def test_metashape_with_estimates_beside_the_measured_position(convert, plane):
    text = "#Label,X/Longitude,Y/Latitude,Z/Altitude,X_error,Y_error,X_est,Y_est\n"
    text += f"a,{LON},{LAT},0,0.1,0.2,23.7919,38.0427\n"
    assert convert(text).splitlines()[1] == "a,{},{},0,0.1,0.2,23.7919,38.0427".format(*plane())
    assert "several-positions" in convert.notices


@pytest.mark.parametrize(
    "text",
    [
        "id;lat;lon\nA;37971500;23725700",
        "A;37.971.500;23.725.700",
        "id;φ;λ\nA;3797150;237257",
        "A;481597845;4210291156",
    ],
)
def test_a_lost_decimal_point_is_named(read, text):
    with pytest.raises(InputError, match="decimal point seems lost"):
        read(text)


def test_so_is_one_in_a_single_row(convert):
    assert bad_rows(convert, "A;37,9715;23,7257\n" * 3 + "B;379715;237257\n") == [(4, "lost-point")]


def test_greek_far_down_still_gets_the_mark_for_excel(saved, grids, tmp_path, monkeypatch):
    monkeypatch.setattr("egsa87.formats.lists.tables.frames._BLOCK_ROWS", 500)
    for name, marked in (("Σ1", True), ("S1", False)):
        path = saved(
            json.dumps([{"id": each, "lat": LAT, "lon": LON} for each in ["A"] * 1200 + [name]]), name="in.json"
        )
        egsa87.convert(path, tmp_path / "out.csv", to="egsa87", force=True)
        data = (tmp_path / "out.csv").read_bytes()
        assert (data.startswith(b"\xef\xbb\xbfid,"), data.count(b"\n")) == (marked, 1202)


@pytest.mark.parametrize(
    ("header", "dates"),
    [
        ("Ημερομηνία", ("2/7/2010", "14/1/2026")),
        ("when", ("7/2/2010", "1/14/2026")),
        ("time_utc", ("2010-07-02T00:00:00", "2026-01-14 00:00:00")),
        ("epoch", ("2010.4986", "2026.0356")),
        ("date", ("40361", "46036")),
    ],
)
def test_each_row_has_its_own_epoch(convert, plane, official_data, header, dates):
    official_data("velocities")
    text = f"id;lat_ITRF2020;lon_ITRF2020;{header}\n" + "".join(f"A;{LAT};{LON};{date}\n" for date in dates)
    right = [plane(source="itrf2020", epoch=epoch) for epoch in ("2010-07-02", "2026-01-14")]
    assert right[0] != right[1]
    assert [tuple(line.split(";")[1:3]) for line in convert(text).splitlines()[1:]] == right
    assert [tuple(line.split(";")[1:3]) for line in convert(text, epoch="2026-01-14").splitlines()[1:]] == [
        right[1]
    ] * 2


def test_two_columns_of_dates_and_the_advice(convert, official_data):
    official_data("velocities")
    text = f"lat,lon,built,measured\n{LAT},{LON},2010-07-02,2026-01-14\n"
    with pytest.raises(InputError, match="--columns epoch="):
        convert(text, source="itrf2020")
    assert convert(text, source="itrf2020", columns="epoch=measured") == convert(
        text, source="itrf2020", epoch="2026-01-14"
    )


@pytest.mark.parametrize("ending", [".txt", ".xlsx", ".json"])
@pytest.mark.parametrize("start", ["id,E,N\n", "", "layer"])
def test_hatt_sheets_there_and_back(saved, grids, official_data, tmp_path, start, ending):
    official_data("hatt")
    points = [(371935.924, 4069125.493), (481597.845, 4210291.156)]
    path = saved(start.removeprefix("layer") + "".join(f"P,{e},{n}\n" for e, n in points))
    if start == "layer":
        egsa87.convert(path, path := tmp_path / "in.geojson", to="egsa87")
    egsa87.convert(path, there := tmp_path / f"hatt{ending}", to="hatt", format="json" if ending == ".json" else None)
    summary = egsa87.convert(there, tmp_path / "back.json", to="egsa87")
    assert summary.source.split() == ["hatt:86", "and", "hatt:161"]
    rows = json.loads((tmp_path / "back.json").read_bytes())
    assert [(row["x"], row["y"]) for row in rows] == [pytest.approx(point, abs=0.002) for point in points]


def test_hatt_is_x_first_unless_a_header_says_otherwise(read, official_data):
    official_data("hatt")
    bare, headed = (read(f"{header}A,8812.3,-1200.5\n", source="hatt:86") for header in ("", "id,Y,X\n"))
    assert (bare.x[0], headed.x[0]) == (8812.3, -1200.5)
    assert [notice.code for notice in bare.notices] == ["axis-order"]
