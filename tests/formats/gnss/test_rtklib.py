import pytest

from egsa87.errors import InputError
from egsa87.formats.gnss import read_log
from egsa87.formats.rejects import BadRowsError
from tests.gnss_logs import POS_HEADER, pos, pos_row
from tests.instrument_files import TO_XYZ, converted

DMS = "37 58 17.40000   23 43 36.12000   150.0000"
XYZ = "4382064.7710   2023782.3190   4155326.1310"
DMS_HEADER = POS_HEADER.replace("(deg)", "(d'\")")
XYZ_HEADER = "% (x/y/z-ecef=WGS84,Q=1:fix)\n%  UTC   x-ecef(m)   y-ecef(m)   z-ecef(m)   Q  ns   sdx(m)\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "rover.pos").write_text(text)
        return read_log(tmp_path / "rover.pos", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        POS_HEADER + pos_row(),
        DMS_HEADER + pos_row(DMS),
        POS_HEADER + pos_row(time="2314 550800.000"),
        POS_HEADER + pos_row().replace("   ", ",  "),
        POS_HEADER + pos_row().replace("   ", "\t"),
        pos_row(),
        pos_row(DMS),
    ],
)
def test_the_geographic_forms(read, text):
    log = read(text)
    assert (log.x[0], log.y[0], log.z[0]) == pytest.approx((23.7267, 37.9715, 150), abs=1e-10)
    assert (log.times, log.quality, list(log.satellites)) == (["2024-05-18T09:00:00.000"], ["rtk-fixed"], [9])
    assert [notice.code for notice in log.notices] == ([] if text.startswith("%") else ["heights-assumed"])


@pytest.mark.parametrize(("header", "time_column"), [(XYZ_HEADER, "time_utc"), ("", "time")])
def test_the_geocentric_form(read, header, time_column):
    points = read(header + pos_row(XYZ, quality=2)).points()
    assert points.system.name == "htrs07-xyz"
    assert (points.x[0], points.y[0], points.z[0]) == (4382064.771, 2023782.319, 4155326.131)
    assert points.attributes == {time_column: ["2024-05-18T09:00:00.000"], "fix": ["rtk-float"], "satellites": ["9"]}


def test_geodetic_heights_are_not_taken_for_h(read):
    log = read(POS_HEADER.replace("ellipsoidal", "geodetic") + pos_row())
    assert log.points().z is None
    assert list(log.altitude) == [150]
    assert [notice.code for notice in log.notices] == ["receiver-altitude"]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("%  GPST  e-baseline(m) n-baseline(m) u-baseline(m)  Q  ns\n" + pos_row(), "baseline-solution"),
        (pos_row("37.9715   23.7267   1.5000"), "baseline-solution"),  # metres that would pass for Athens
        (POS_HEADER.replace("WGS84", "Tokyo") + pos_row(), "other-datum"),
        (pos(1) + XYZ_HEADER + pos_row(XYZ), "mixed"),
        (POS_HEADER, "no-positions"),
    ],
)
def test_what_is_not_a_position_is_refused_even_with_skip_bad(read, text, code):
    with pytest.raises(InputError) as refusal:
        read(text, skip_bad=True)
    assert refusal.value.code == code


@pytest.mark.parametrize(
    "row",
    [
        pos_row()[:45] + "\n",
        pos_row(DMS),
        pos_row(XYZ),
        pos_row("37.971500000   23.726700000   nan"),
        pos_row("37,971500000   23,726700000   150,0000"),
        pos_row(time="2024/13/18 09:00:00.000"),
        pos_row(quality=9),
    ],
)
def test_a_row_that_breaks_the_form_is_bad(read, row):
    with pytest.raises(BadRowsError, match="line 10: "):
        read(pos(2) + row + pos_row())
    log = read(pos(2) + row + pos_row(), skip_bad=True)
    assert (list(log.lines), [row.line for row in log.bad_rows]) == ([8, 9, 11], [10])


def test_joined_files_are_each_read_by_their_own_header(read):
    log = read(pos(1) + DMS_HEADER + pos_row(DMS) + pos_row(DMS, quality=0))
    assert list(log.y) == pytest.approx([37.9715] * 2, abs=1e-10)
    assert log.no_fix == 1


@pytest.mark.parametrize(
    ("line", "bands"),
    [
        ("freqs     : L1", 1),
        ("freqs     : L1+L2/E5b+L5", 3),
        ("ionos opt : Iono-Free LC", 2),
        ("dynamics  : off", None),
    ],
)
def test_frequencies_and_mask_from_the_header(read, line, bands):
    reception = read(pos(1).replace("freqs     : L1+2", line)).reception
    assert (reception.frequencies, reception.mask) == (bands, 15)


@pytest.mark.parametrize(("mode", "qualities"), [("% pos mode  : ppp-static\n", "11"), ("", "556")])
def test_ppp_is_known_by_its_mode_or_one_epoch_and_the_advice_works(grids, tmp_path, mode, qualities):
    place = "{:.4f} {:.4f} {:.4f}".format(*TO_XYZ(23.7267, 37.9715, 150))
    text = mode + "%  GPST  x-ecef(m) y-ecef(m) z-ecef(m)   Q  ns\n"
    text += "".join(f"2024/05/01 10:00:0{n}.000 {place} {q} 9\n" for n, q in enumerate(qualities))
    with pytest.raises(InputError, match="--from itrf2020"):
        converted(tmp_path, "a.pos", text, to="egsa87")
    for options in ({"source": "itrf2020", "to": "itrf2020"}, {"to": "wgs84"}):
        rows, codes = converted(tmp_path, "a.pos", text, **options)
        lat, lon, h = list(rows[0].values())[1:4]
        assert (float(lat), float(lon), h) == (
            pytest.approx(37.9715, abs=5e-9),
            pytest.approx(23.7267, abs=5e-9),
            "150.000",
        )
        assert ("no-frame" in codes) == ("source" not in options)
