"""Workbooks, Parquet, JSON and GNSS logs, in and out."""

import csv
import datetime
import json
import operator
import zipfile
from functools import reduce

import numpy as np
import openpyxl
import polars as pl
import pytest
import xlsxwriter

import egsa87
from egsa87 import InputError
from egsa87.formats.options import Options
from egsa87.formats.rejects import BadRowsError
from egsa87.pipeline.point_lists import read_points
from tests import reference

DAY = datetime.datetime(2024, 5, 14, 10, 30)
SURVEY = [
    ["Αποτύπωση"],
    [],
    ["id", "φ", "λ", "h", "note", "day", "count"],
    ["007", 37.9715, "23,7267", 150, "=1+1", DAY, 3],
]


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
            for cell in (cell for row in sheet for cell in row if cell.data_type == "f"):
                cell.data_type = "s"
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_a_workbook_keeps_its_titles_and_types(workbook, tmp_path, grids):
    egsa87.convert(workbook(Σημεία=SURVEY), tmp_path / "out.xlsx", to="egsa87")
    title, header, row = openpyxl.load_workbook(tmp_path / "out.xlsx")["Σημεία"]
    assert (title[0].value, header[1].value) == ("Αποτύπωση", "E")
    position = [round(value, 3) for value in reference.forward(grids, 23.7267, 37.9715, 150.0)]
    assert [cell.value for cell in row] == ["007", *position, "=1+1", DAY, 3]
    assert row[4].data_type == "s"


def test_csv_from_a_workbook_is_safe_in_excel(workbook, tmp_path, grids):
    rows = [["id", "lat", "lon", "@note"], *([id, 37.9715, 23.7267, -1.5] for id in ("=A1", "+x", "-2+3", "Σ1"))]
    egsa87.convert(workbook(a=rows), tmp_path / "out.csv", to="egsa87")
    header, *rows = csv.reader((tmp_path / "out.csv").read_text(encoding="utf-8").splitlines())
    assert header == ["\ufeffid", "E", "N", "'@note"]
    assert [(row[0], row[3]) for row in rows] == [(id, "-1.5") for id in ("'=A1", "'+x", "'-2+3", "Σ1")]


def test_sheets(workbook):
    assert read_points(workbook(notes=[["hello", 1]], points=SURVEY)).details["sheet"] == "points"
    path = workbook(Πρώτο=SURVEY, Δεύτερο=[["B", 38.1, 23.1]])
    assert read_points(path, Options(sheet="ΔΕΥΤΕΡΟ")).ids == read_points(path, Options(sheet="3")).ids == ["B"]
    for sheet in (None, "other"):
        with pytest.raises(InputError, match="'Πρώτο', 'Δεύτερο'"):
            read_points(path, Options(sheet=sheet))


def test_a_bad_row_has_its_number_in_the_sheet(workbook):
    with pytest.raises(BadRowsError, match="line 4: no longitude"):
        read_points(workbook(a=[[], [], [None, "A", 38.1, 23.1], [None, "B", 38.1]]))


def test_a_stray_cell_in_the_far_corner_is_refused_quickly(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["A", 38.1, 23.1])
        sheet.write("XFD9000", "x")
    with pytest.raises(InputError, match="XFD9000"):
        read_points(tmp_path / "a.xlsx")


def test_ods(tmp_path):
    cells = '<table:table-cell office:value-type="string"><text:p>Σ1</text:p></table:table-cell>' + "".join(
        f'<table:table-cell office:value-type="float" office:value="{value}"/>' for value in (37.9715, 23.7267)
    )
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml", f'<table:table table:name="a"><table:table-row>{cells}</table:table-row></table:table>'
        )
    points = read_points(tmp_path / "a.ods")
    assert (points.ids, points.x[0], points.y[0]) == (["Σ1"], 23.7267, 37.9715)


@pytest.mark.parametrize("suffix", [".xlsx", ".parquet", ".json"])
def test_what_is_written_is_read_back(saved, tmp_path, grids, small_blocks, suffix):
    text = "id,lat,lon,h,note\n" + '007,37.9715,23.7267,150,"α ""β""\nγ"\n' * 99 + "K,36.1445,29.5845,,\n"
    egsa87.convert(saved(text), tmp_path / f"out{suffix}", to="egsa87")
    points = read_points(tmp_path / f"out{suffix}")
    assert points.ids == ["007"] * 99 + ["K"]
    assert points.attributes == {"note": ['α "β"\nγ'] * 99 + [""], "status": ["official"] * 99 + ["kastellorizo"]}
    assert [points.x[0], points.y[0], points.z[0]] == pytest.approx(
        reference.forward(grids, 23.7267, 37.9715, 150), abs=6e-4
    )
    assert np.isnan(points.z[-1])


def test_parquet_keeps_its_types(tmp_path, grids):
    others = {"id": [7], "day": [DAY], "weight": [0.1], "note": ["x"]}
    pl.DataFrame({**others, "lat": [37.9715], "lon": [23.7267]}).write_parquet(tmp_path / "a.parquet")
    egsa87.convert(tmp_path / "a.parquet", tmp_path / "b.parquet", to="egsa87")
    assert pl.read_parquet(tmp_path / "b.parquet").drop("E", "N").to_dict(as_series=False) == others


def test_an_nmea_log_comes_out_as_a_list(convert, grids):
    sentences = [
        "GPGGA,101500.00,3758.2900,N,02343.6020,E,4,12,0.8,112.000,M,38.000,M,1.0,0001",
        "GPGGA,101501.00,,,,,0,00,,,M,,M,,",
    ]
    log = "".join(f"${body}*{reduce(operator.xor, body.encode()):02X}\r\n" for body in sentences)
    (row,) = convert(log, format="json")
    assert [row[axis] for axis in "xyz"] == pytest.approx(reference.forward(grids, 23.7267, 37.9715, 150), abs=6e-4)
    assert row["attributes"]["time_utc"].startswith("10:15:00")
    assert row["attributes"]["fix"] == "rtk-fixed"
    assert "1 with no fix" in str(convert.summary)


def test_points_from_another_format(tmp_path):
    properties = {"id": "=a", "E": 1.5, "b": None, "status": "approximate"}
    feature = {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": "Point", "coordinates": [476427.5, 4201863.1]},
    }
    (tmp_path / "in.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature] * 2}))

    def write(name):
        egsa87.convert(tmp_path / "in.geojson", tmp_path / name, to="egsa87", format=name.partition(".")[2])
        return (tmp_path / name).read_text(encoding="utf-8")

    assert write("a.csv") == "id,E,N,E_2,b,status\n" + "'=a,476427.500,4201863.100,1.5,,approximate\n" * 2
    assert [row["id"] for row in json.loads(write("a.json"))] == ["=a", "=a"]
