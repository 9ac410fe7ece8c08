import io
from contextlib import suppress
from pathlib import Path

import pytest

from egsa87.formats.drones.geotags import read_geotag
from tests.damage import damaged
from tests.drone_photos import GPS, PLAIN, RTK, photo

ELSEWHERE = GPS | {2: (38, 0, 0)}


@pytest.mark.parametrize("name", ["a.JPG", "a.tif", "a.dng"])
@pytest.mark.parametrize("form", [{}, {"elements": True}, {"prefix": "dji"}, {"order": ">"}, {"big": True}], ids=str)
def test_dji_xmp_comes_before_exif(tmp_path, name, form):
    tag = read_geotag(photo(tmp_path / name, RTK, ELSEWHERE, **form))
    assert tag == (37.9715, 23.7267, 150, 0.011, 0.012, 0.025, 92.9, -90, 0, "rtk-fixed", None, "2026-05-14T10:00:00")


@pytest.mark.parametrize("name", ["a.jpg", "a.tiff"])
@pytest.mark.parametrize("order", "<>")
def test_exif_alone_gives_a_position_and_no_ellipsoidal_height(tmp_path, name, order):
    tag = read_geotag(photo(tmp_path / name, None, GPS, order=order))
    assert (tag.lat, tag.lon) == pytest.approx((37.9715, 23.7267), abs=1e-10)
    assert (tag.h_ellipsoidal, tag.receiver_altitude, tag.fix) == (None, 123.4, "no-rtk")


def test_the_signs_of_exif(tmp_path):
    tag = read_geotag(photo(tmp_path / "a.jpg", None, GPS | {1: "S", 3: "W", 5: b"\1"}))
    assert (tag.lat, tag.lon, tag.receiver_altitude) == pytest.approx((-37.9715, -23.7267, -123.4))


@pytest.mark.parametrize(
    ("tags", "fix", "h", "altitude"),
    [
        (RTK | {"RtkFlag": "34"}, "rtk-float", 150, None),
        (RTK | {"RtkFlag": "16", "AltitudeType": "RtkAlt"}, "single", 150, None),
        (RTK | {"RtkFlag": "16", "AltitudeType": "GpsFusionAlt"}, "single", None, 150),
        (RTK | {"RtkFlag": "0", "GpsStatus": "Normal"}, "no-rtk", None, 150),
        (PLAIN, "no-rtk", None, 150),
        (RTK | {"RtkFlag": "0"}, "none", None, None),
        (RTK | {"GpsLatitude": "+0.0", "GpsLongitude": "+0.0"}, "none", None, None),
        (PLAIN | {"GpsStatus": "Invalid"}, "none", None, None),
    ],
)
def test_only_an_rtk_altitude_is_ellipsoidal(tmp_path, tags, fix, h, altitude):
    tag = read_geotag(photo(tmp_path / "a.jpg", tags, GPS))
    assert (tag.fix, tag.h_ellipsoidal, tag.receiver_altitude, tag.lat is None) == (fix, h, altitude, fix == "none")


def test_the_real_xmp_of_a_phantom_4_rtk(epoch_samples, tmp_path):
    tag = read_geotag(photo(tmp_path / "a.jpg", (epoch_samples / "dji-p4rtk.xmp").read_bytes()))
    assert tag[:10] == (24.68027804, 120.9517016, 186.57, 0.00935, 0.0097, 0.02382, 92.9, -60, 0, "rtk-fixed")


@pytest.mark.parametrize("name", ["a.jpg", "a.dng"])
def test_only_the_head_is_read(tmp_path, monkeypatch, name):
    class Counting(io.BytesIO):
        total = 0

        def read(self, size=-1):
            Counting.total += len(data := super().read(size))
            return data

    content = photo(tmp_path / name, RTK, GPS).read_bytes() + bytes(2**20)
    monkeypatch.setattr(Path, "open", lambda *_: Counting(content))
    assert read_geotag(tmp_path / name).lat == 37.9715
    assert 0 < Counting.total < 4096


@pytest.mark.parametrize("name", ["a.jpg", "a.tif"])
@pytest.mark.parametrize("tags", [RTK, None], ids=["xmp", "exif"])
def test_a_damaged_photo_is_read_or_raises_only_value_error(tmp_path, name, tags):
    path, read = photo(tmp_path / name, tags, GPS), 0
    for _, data in damaged(path.read_bytes(), 300):
        path.write_bytes(data)
        with suppress(ValueError):
            read += bool(read_geotag(path))
    assert 0 < read < 300
