from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87.errors import InputError
from egsa87.formats.gnss import is_log, read_log
from egsa87.formats.instruments import record_lines
from egsa87.formats.rejects import BadRowsError
from tests.gnss_logs import gga, gsa, gsv, nmea, rmc, sentence


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "log.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_log(path, **options)

    return read


def codes(log):
    return {notice.code for notice in log.notices}


def test_the_textbook_sentence(read):
    log = read("$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47\n")
    assert (log.x[0], log.y[0], log.z[0]) == pytest.approx((11 + 31 / 60, 48.1173, 545.4 + 46.9), abs=1e-10)
    assert (log.times, log.quality, list(log.satellites)) == (["12:35:19"], ["single"], [8])
    assert codes(log) == {"not-rtk-fixed"}


def test_epochs_with_no_fix_are_counted_and_left_out(read):
    log = read(gga("", quality=0) + gga("090001") + gga("090002", quality=0) + gga("090003", quality=5))
    assert (log.no_fix, list(log.lines), log.quality) == (2, [2, 4], ["rtk-fixed", "rtk-float"])
    points = log.points()
    assert (points.system.name, points.ids, list(points.z)) == ("htrs07", ["1", "2"], [150, 150])
    assert points.attributes == {"time_utc": ["09:00:01", "09:00:03"], "fix": log.quality, "satellites": ["9", "9"]}


def test_an_altitude_with_no_separation_is_not_taken_for_h(read):
    log = read(gga(heights="111.400,M,,M"))
    assert log.points().z is None
    assert log.points().attributes["receiver_altitude"] == ["111.400"]
    assert "receiver-altitude" in codes(log)


@pytest.mark.parametrize(
    ("damaged", "code"),
    [
        (gga().replace("3758", "3759"), "checksum"),
        (gga().replace("GNGGA", "GNGGB"), "checksum"),
        (gga().split("*")[0] + "\n", "checksum"),
        (gga()[:-3] + "\n", "checksum"),
        (gga()[:40] + "\n", "bad-sentence"),
        (gga()[4:], "bad-sentence"),
        (gga("250000"), "bad-sentence"),
        (gga(heights="365.5,F,126.6,F"), "bad-sentence"),
        (gga(latitude="3760.500000,N"), "angle-range"),
        (gga(latitude="3758.290000,"), "not-a-number"),
        (gga(heights="nan,M,38.6,M"), "not-a-number"),
    ],
)
def test_a_damaged_position_stops_the_reading_or_is_accounted_for(read, damaged, code):
    with pytest.raises(BadRowsError, match="line 2: "):
        read(gga() + damaged + gga())
    log = read(gga() + damaged + gga(), skip_bad=True)
    assert [(row.line, row.code) for row in log.bad_rows] == [(2, code)]
    assert list(log.lines) == [1, 3]


@given(st.integers(0, len(gga()) - 3), st.characters(min_codepoint=32, max_codepoint=126))
def test_one_wrong_character_never_moves_a_point_or_loses_it_in_silence(read, place, character):
    log = read(gga() + gga()[:place] + character + gga()[place + 1 :], skip_bad=True)
    assert np.abs([log.x - 23.7267, log.y - 37.9715, log.z - 150]).max() < 1e-10
    assert log.x.size == 2 or log.bad_rows


def test_damage_to_other_sentences_is_only_noted(read):
    log = read(gga() + gsa([1, 2], 1.5).replace("1.5", "9.5") + sentence("GPGSV,3") + sentence("GPRMC,1,A"))
    assert "damaged-sentences" in codes(log)
    assert np.isnan(log.reception.pdop).all()


def test_a_log_with_no_checksums_at_all_is_read_with_a_notice(read):
    assert "no-checksums" in codes(read(gga().split("*")[0]))


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\r\n", "\r"),
        lambda text: ("Μετρήσεις\n" + text).encode("cp737"),
        lambda text: text.replace("$", "2024-05-18 09:00:00.123 $"),
        lambda text: text.replace("$", "NMEA,$").replace("\r", ",1716022800000"),
        lambda text: text.encode().replace(b"$", b"\xb5b\x01\x07\0\x85\x0c$"),
        lambda text: gga()[30:] + text,
    ],
)
def test_logs_as_loggers_save_them(read, saved):
    log = read(saved(nmea(3)))
    assert list(log.y) == pytest.approx([37.9715] * 3, abs=1e-10)
    assert not log.notices


def test_dates_run_over_midnight_and_over_breaks(read):
    text = gga("235945") + gga("000000") + rmc(datetime(2024, 1, 1)) + gga("000015")
    log = read(text + gga("180000") + rmc(datetime(2024, 1, 3, 18)))
    assert log.times == ["2023-12-31T23:59:45", "2024-01-01T00:00:00", "2024-01-01T00:00:15", "2024-01-03T18:00:00"]
    assert list(np.diff(log.reception.seconds)) == [15, 15, 66 * 3600 - 15]


def test_another_datum_is_refused(read):
    assert read(sentence("GPDTM,W84,,0.0,N,0.0,E,0.0,W84") + gga()).datum == "WGS84"
    with pytest.raises(InputError, match="line 1: the receiver was set to the datum '999'"):
        read(sentence("GPDTM,999,,0.16,S,0.10,W,-20.0,W84") + gga(), skip_bad=True)


def test_satellites_of_two_systems_with_one_number_are_kept_apart(read):
    sky = gsv({7: 8, 9: 50}, signal=1) + gsv({7: 60}, "GA", signal=7)
    log = read(gga() + sky + gsa([7], 2.5, "GN", 3) + gsa([9], 2.5, "GN", 1) + gga() + gsa([7, 9], 3, "GN", 1))
    assert list(log.reception.lowest_elevation) == [50, 8]
    assert list(log.reception.pdop) == [2.5, 3]
    assert log.reception.frequencies == 1  # GPS L1 and Galileo E1 are one band


@pytest.mark.parametrize(
    ("text", "cause"),
    [(gga(quality=0) * 3, "none of its 3 epochs has a fix"), (gsa([1], 2), "no GGA"), ("1,38,23\n", "neither NMEA")],
)
def test_a_file_with_no_positions_says_why(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("text", ["", "id,lat,lon\n1,38.1,23.2\n", f"7,476000.12,4202000.34,{gga()}", "1 $USD,4\n"])
def test_lists_are_not_logs(tmp_path, text):
    (tmp_path / "list.pos").write_text(text)
    assert not is_log(tmp_path / "list.pos")


def test_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(record_lines, "MAX_FILE_BYTES", 100)
    with pytest.raises(InputError, match="over the limit"):
        read(gga() * 2)


def gns(time="090000.00", modes="RRN", heights="111.400,38.600"):
    return sentence(f"GNGNS,{time},3758.290000,N,02343.602000,E,{modes},13,0.9,{heights},1.0,0000,V")


GGK = sentence("PTNL,GGK,090000.00,051824,3758.29000000,N,02343.60200000,E,3,09,1.7,EHT150.000,M")


def test_rmc_alone_gives_dated_positions_with_no_height(read):
    void = sentence("GPRMC,090001.00,V,,,,,,,180524,,,N")
    log = read(rmc(datetime(2024, 5, 18, 9)) + void + sentence("GPRMC,090002,A,3758.29,N,02343.602,E,0.4,52,180524,,"))
    assert np.abs([log.x - 23.7267, log.y - 37.9715]).max() < 1e-10
    assert (log.times, log.quality) == (["2024-05-18T09:00:00.00", "2024-05-18T09:00:02"], ["rtk-fixed", "single"])
    assert (log.no_fix, log.points().z, log.read) == (1, None, "NMEA RMC, 1 with no fix left out")


def test_gns_gives_heights_and_the_best_mode_of_its_constellations(read):
    details = sentence("GPGNS,090000.00,,,,,,08,,,,1.0,23")
    log = read(gns() + details + rmc(datetime(2024, 5, 18, 9)) + gns("090001.00", "NAF") + gns("090002.00", "NN"))
    assert np.abs([log.x - 23.7267, log.y - 37.9715, log.z - 150]).max() < 1e-10
    assert (log.quality, log.no_fix, list(log.satellites)) == (["rtk-fixed", "rtk-float"], 1, [13, 13])


def test_a_position_that_three_sentences_repeat_is_one_point(read):
    log = read(rmc(datetime(2024, 5, 18, 9)) + gns() + gga())
    assert (list(log.lines), log.read) == ([3], "NMEA GGA")


@pytest.mark.parametrize("position", [gga(), gns(), rmc(datetime(2024, 5, 18, 9))])
def test_proprietary_sentences_are_passed_over(read, position):
    others = GGK + sentence("PGRMC,A,218.8,100,,,,,,A,3,1,2,4,30") + sentence("PUBX,00,090000,3758.29,N,02343.6,E,1,G3")
    log = read(position + others + position + others.replace("*", "\n*"))
    assert (log.x.size, log.notices) == (2, ())
    assert codes(read(position + GGK.replace("3758", "3759"))) == {"damaged-sentences"}


@pytest.mark.parametrize("position", [gga(), gns(), rmc(datetime(2024, 5, 18, 9))])
@pytest.mark.parametrize(
    "damage", [lambda s: s.replace("3758", "3759"), lambda s: s[4:], lambda s: s[:30] + "\n", lambda s: "$P" + s[2:]]
)
def test_a_damaged_position_is_a_bad_row_in_every_sentence(read, position, damage):
    log = read(position + damage(position) + position, skip_bad=True)
    assert ([row.line for row in log.bad_rows], list(log.lines)) == ([2], [1, 3])
