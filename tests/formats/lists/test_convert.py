"""Lists to lists, on the synthetic grids."""

import csv
import io
import subprocess
import sys

import pytest

import egsa87
from egsa87 import InputError, OptionError
from egsa87.formats.rejects import BadRowsError
from tests import reference

LON, LAT = 23.7267, 37.9715
ISLAND = "K,36.1445,29.5845,290"
ISLAND_RESULT = "K,732518.583,4003068.479,271.325"


@pytest.fixture
def fill(grids):
    """Puts the reference's result for the usual point at {E}, {N} and {h}; {e}, {n} and {z} have decimal commas."""
    texts = [f"{value:.3f}" for value in reference.forward(grids, LON, LAT, 150.0)]
    names = dict(zip("ENhenz", texts + [text.replace(".", ",") for text in texts], strict=True))
    return lambda text: text.format(**names)


@pytest.mark.parametrize(
    ("text", "encoding", "result"),
    [
        (
            "ΠΙΝΑΚΑΣ;;;;\r\n;;;;\r\nΑ/Α;Φ;Λ;h (m);Περιγραφή\r\n007;37,9715;23,7267;150;Άξονας\r\n;;;;\r\n",
            "cp1253",
            "ΠΙΝΑΚΑΣ;;;;\r\n;;;;\r\nΑ/Α;E;N;h_ellipsoidal;Περιγραφή\r\n007;{e};{n};{z};Άξονας\r\n;;;;\r\n",
        ),
        ("Σ1\t23,7267\t37,9715\t150\r", "utf-16", "Σ1\t{e}\t{n}\t{z}\r"),
        ("Σ1,37.9715,23.7267,150,\n", "cp737", "Σ1,{E},{N},{h},\n"),
        (
            "\ufeff# id lat lon h\n  A   37 58 17.4  23 43 36.12  150  a  b\n\n",
            "utf-8",
            "\ufeff# id E N h_ellipsoidal\n  A   {E}  {N}  {h}  a  b\n\n",
        ),
        ('A,"37,9715","23,7267",150,"x, ""y""\nz",=1\n', "utf-8", 'A,"{e}","{n}","{z}","x, ""y""\nz",=1\n'),
        ('"id","lat","lon","h"\n"A",37.9715,23.7267,150\n', "utf-8", '"id","E","N","h_ellipsoidal"\n"A",{E},{N},{h}\n'),
        ("A,37.9715,23.7267,150\nB,37.9715,23.7267,150,a,b\n", "utf-8", "A,{E},{N},{h}\nB,{E},{N},{h},a,b\n"),
        (
            "lat,lon,h\ndeg,deg,m\n37.9715,23.7267,150\nlat,lon,h\n",
            "utf-8",
            "E,N,h_ellipsoidal\n{E},{N},{h}\nE,N,h_ellipsoidal\n",
        ),
    ],
)
def test_a_list_comes_back_as_it_came(convert, fill, text, encoding, result):
    assert convert(text, encoding) == fill(result)


def test_csv_is_utf8_with_commas_and_a_header(convert, fill):
    result = convert("Τίτλος\nΣ1;37,9715;23,7267;150;α, β\n", "cp1253", format="csv")
    assert result == fill('id,E,N,h_ellipsoidal,column5\nΣ1,{E},{N},{h},"α, β"\n')


def test_json(convert, grids):
    east, north, _ = (round(value, 3) for value in reference.forward(grids, LON, LAT, 0.0))
    rows = convert("37.9715 23.7267\n\n37.9715 23.7267\n", format="json")
    assert rows == [{"id": id, "x": east, "y": north, "z": None, "status": "official", "attributes": {}} for id in "12"]
    assert convert.notices == ["no-heights"]


def test_the_order_of_plane_axes_is_kept(convert):
    assert convert("id,N,E\nA,4201863.1,476427.5\n", source="egsa87") == "id,N,E\nA,4201863.100,476427.500\n"


def test_append_and_back(convert, fill):
    result = convert("id,lat,lon,h,note\nA,37.9715,23.7267,150,x\n", append=True)
    assert result == fill("id,lat,lon,h,E,N,h_ellipsoidal,note\nA,37.9715,23.7267,150,{E},{N},{h},x\n")
    (back,) = convert(result, to="htrs07", format="json")
    assert reference.metres_apart(back["x"], back["y"], LON, LAT) < 0.002
    assert back["attributes"] == {"lat": "37.9715", "lon": "23.7267", "h": "150", "note": "x"}


@pytest.mark.parametrize(
    ("encoding", "result"),
    [("utf-8", "A;37°58′17,40″;23°44′00,00″\n"), ("cp1253", 'Ά;"37°58\'17,40""";"23°44\'00,00"""\n')],
)
def test_dms_and_back(convert, encoding, result):
    assert convert(f"{result[0]};37,9715;23,7333333\n", encoding, to="htrs07", dms=True, decimals=2) == result
    assert convert(result, encoding, to="htrs07", decimals=4) == f"{result[0]};37,9715;23,7333\n"


@pytest.mark.parametrize("to", ["egsa87-geo", "egsa87-xyz", "htrs07-xyz", "tm07", "EPSG:32634"])
def test_the_output_is_recognised_as_what_it_is(convert, to):
    (back,) = convert(convert("id,lat,lon,h\nA,37.9715,23.7267,150\n", to=to), to="htrs07", format="json")
    assert reference.metres_apart(back["x"], back["y"], LON, LAT) < 0.002
    assert back["z"] == pytest.approx(150, abs=0.002)


@pytest.mark.parametrize(
    "options",
    [{"dms": True}, {"decimals": 13}, {"format": "xml"}, {"decimal": ";"}, {"separator": "ab"}, {"angles": "grads"}],
)
def test_wrong_options(convert, options):
    with pytest.raises(OptionError):
        convert("A,37.9715,23.7267\n", **options)


@pytest.mark.parametrize("format", [None, "csv"])
def test_one_island_row_at_the_very_end_gives_every_row_a_status(convert, fill, small_blocks, format):
    result = convert("id,lat,lon,h\n" + "A,37.9715,23.7267,150\n" * 500 + ISLAND, format=format)
    assert (
        result
        == fill("id,E,N,h_ellipsoidal,status\n" + "A,{E},{N},{h},official\n" * 500) + ISLAND_RESULT + ",kastellorizo\n"
    )
    assert convert.summary.counts == {"official": 500, "kastellorizo": 1}


def test_island_points_are_labelled_unless_the_target_names_the_island(convert):
    assert convert(ISLAND) == ISLAND_RESULT + ",kastellorizo\n"
    assert convert(ISLAND, to="egsa87-kastellorizo") == ISLAND_RESULT + "\n"


def test_approximate_stays_approximate(convert):
    first = convert("A 37.9715 23.7267 150 a tree\nB 37.9715 23.7267\n", method="helmert")
    assert [line.split()[4] for line in first.splitlines()] == ["approximate"] * 2
    rows = convert(first, to="htrs07", format="json")
    assert [(row["status"], *row["attributes"].values()) for row in rows] == [
        ("approximate", "a tree"),
        ("approximate", ""),
    ]


def test_a_status_column_of_the_users_own_is_left_alone(convert):
    result = convert(f"id,lat,lon,h,Status\n{ISLAND},FIX\n")
    assert result == f"id,E,N,h_ellipsoidal,Status,egsa87_status\n{ISLAND_RESULT},FIX,kastellorizo\n"


def test_cells_beyond_the_header_far_down_are_kept(convert, small_blocks):
    rows = convert("id,lat,lon,h\n" + "A,37.9715,23.7267,1.5\n" * 400 + "B,37.9715,23.7267,1.5,a,b\n", format="json")
    assert (rows[0]["attributes"], rows[-1]["attributes"]) == ({"extra": ""}, {"extra": "a,b"})


def test_a_bad_row_leaves_nothing_and_names_the_first_few(convert, tmp_path):
    with pytest.raises(BadRowsError, match=r"(?s)15 rows.*line 31: no longitude.*line 40.*and 5 more.*--skip-bad"):
        convert("A,37.9715,23.7267\n" * 30 + "B,37.9715,\n" * 15)
    assert [path.name for path in tmp_path.iterdir()] == ["list.txt"]


def test_bad_rows_far_apart_are_listed_together(convert, small_blocks):
    with pytest.raises(BadRowsError, match=r": 3 rows") as caught:
        convert("\n".join((["A,37.9715,23.7267"] * 300 + ["B,37.9715,"]) * 3))
    assert [row.line for row in caught.value.rows] == [301, 602, 903]


def test_skip_bad_accounts_for_every_row(convert, tmp_path, small_blocks):
    good, bad = "A,37.9715,23.7267,150\n", ["=cmd,37.97I5,23.7267,150", "C,48.2082,16.3738,190"]
    result = convert("".join(good * 200 + row + "\n" for row in bad), skip_bad=True)
    rejects = tmp_path / "out.txt.rejects.csv"
    rows = list(csv.DictReader(io.StringIO(rejects.read_text(encoding="utf-8-sig"))))
    assert [(row["line"], row["code"], row["row"]) for row in rows] == [
        ("201", "not-a-number", "'" + bad[0]),
        ("402", "outside", bad[1]),
    ]
    assert (len(result.splitlines()), convert.summary.skipped) == (400, 2)
    convert(good)
    assert not rejects.exists()


def test_skip_bad_with_no_good_row_is_refused(convert):
    with pytest.raises(BadRowsError):
        convert("A,37.9715,23.7267,99999.5\n", skip_bad=True)


def test_progress(saved, tmp_path, grids, small_blocks):
    path, calls = saved("A,37.9715,23.7267\n" * 500), []
    egsa87.convert(path, tmp_path / "out.csv", to="egsa87", progress=lambda *call: calls.append(call))
    assert len(calls) > 3
    assert (calls, calls[-1]) == (sorted(calls), (path.stat().st_size,) * 2)


def test_orthometric_heights_and_back(convert, geoid):
    undulation = reference.surface(geoid)(*reference.TM07(LON, LAT))
    result = convert("id,lat,lon,h\nA,37.9715,23.7267,150\nB,37.9715,23.7267,\n", heights="orthometric")
    assert [line.split(",")[3] for line in result.splitlines()] == ["H_orthometric", f"{150 - undulation:.3f}", ""]
    assert "some-heights" in convert.notices
    back = convert(result, to="htrs07", heights="orthometric").splitlines()
    assert back[0] == "id,lat,lon,h_ellipsoidal"
    assert float(back[1].split(",")[3]) == pytest.approx(150, abs=0.001)


def test_keep_passes_the_height_through_as_typed(convert):
    lines = convert("id;lat;lon;Βάθος z\nA;37,9715;23,7267;1,23456\n", heights="keep").splitlines()
    assert [line.split(";")[3] for line in lines] == ["Βάθος z", "1,23456"]


def test_a_height_that_the_header_puts_above_sea_level_is_kept(convert):
    (row,) = convert("id,lat,lon,Ορθομετρικό υψόμετρο\nA,37.9715,23.7267,112.5\n", format="json")
    assert (row["z"], convert.notices) == (112.5, ["heights-kept"])


def test_a_capital_h_is_left_as_typed(convert):
    assert convert("id,E,N,H\nA,476427.5,4201863.1,112.5\n", to="htrs07").endswith(",112.5\n")
    assert "heights-kept" in convert.notices


@pytest.mark.parametrize(
    ("text", "options", "code"),
    [
        ("lat,lon,H_orthometric\n37.9715,23.7267,112.5", {"heights": "orthometric"}, "height-kind"),
        ("lat,lon,MSL\n37.9715,23.7267,112.5", {"to": "htrs07-xyz"}, "height-kind"),
        ("E,N,h_ellipsoidal\n476427.5,4201863.1,112.5", {"heights": "orthometric", "to": "htrs07"}, "height-kind"),
        ("lat,lon\n37.9715,23.7267", {"heights": "orthometric"}, "no-height"),
        (ISLAND, {"heights": "orthometric"}, "bad-rows"),
    ],
)
def test_heights_that_cannot_be_right(convert, geoid, text, options, code):
    with pytest.raises(InputError) as caught:
        convert(text, **options)
    assert caught.value.code == code


def test_columns_overrule_the_kind_of_height(convert, geoid):
    convert("lat,lon,MSL\n37.9715,23.7267,112.5", heights="orthometric", columns="h=3")
    assert convert.notices == ["geoid"]


def test_a_plain_list_loads_nothing_that_it_does_not_need(saved, tmp_path):
    path = saved("id,Latitude,Longitude,h\nA-1,37°58′17.41″N,23°43′32.52″E,112.345\n")
    code = "import egsa87, sys; egsa87.convert(*sys.argv[1:], to='egsa87', method='helmert'); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, path, tmp_path / "out.csv"], capture_output=True, check=True)
    loaded = done.stdout.decode().split()
    assert "egsa87.formats.lists.edit_list" in loaded
    spare = ("pyproj", "llvmlite", "pyarrow", "egsa87.model.land", "egsa87.formats.gnss", "egsa87.formats.instruments")
    assert not [name for name in loaded if name.startswith(spare)]
