"""Simulated clouds, written and read back by laspy, which the conversion does not use for either."""

import laspy
import numpy as np
import pyproj

from tests import reference

UTM34 = pyproj.Proj("EPSG:32634")


def positions(count=300, centre=(23.72, 37.97), spread=0.01):
    rng = np.random.default_rng(count)
    return *(middle + rng.uniform(-spread, spread, count) for middle in centre), rng.uniform(50, 400, count)


def cloud(xyz=None, *, crs="EPSG:32634", version="1.4", point_format=6, scales=(0.001,) * 3, extra=False):
    """Every attribute holds random bytes."""
    if xyz is None:
        lon, lat, h = positions()
        xyz = *UTM34(lon, lat), h
    header = laspy.LasHeader(version=version, point_format=point_format)
    header.scales = list(scales)
    header.offsets = [(values.min() + values.max()) / 2 if len(values) else 0 for values in xyz]
    if crs:
        header.add_crs(pyproj.CRS(crs))
    if extra:
        header.add_extra_dims([laspy.ExtraBytesParams("amplitude", "f4"), laspy.ExtraBytesParams("normal", "3i2")])
    data = laspy.LasData(header, laspy.ScaleAwarePointRecord.zeros(len(xyz[0]), header=header))
    raw = data.points.array.view(np.uint8)
    raw[:] = np.random.default_rng(1).integers(0, 256, raw.size)
    if point_format >= 9:
        data.scanner_channel[:] = 0
    data.x, data.y, data.z = xyz
    return data


def saved(data, path):
    data.write(path)
    return path


def coordinates(data):
    return tuple(np.array(values) for values in (data.x, data.y, data.z))


def official(grids, data):
    """The ΕΓΣΑ87 E N h of a cloud in UTM 34."""
    x, y, z = coordinates(data)
    return reference.forward(grids, *UTM34(x, y, inverse=True), z)


def error(data, expected):
    return np.hypot(np.array(data.x) - expected[0], np.array(data.y) - expected[1]).max()
