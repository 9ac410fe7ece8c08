"""`transform(..., out=result)`."""

from dataclasses import replace

import numpy as np
import pytest

from egsa87 import InputError, PointError, Status, Transformer
from tests import reference


@pytest.fixture
def transformer(grids):
    return Transformer("htrs07", "egsa87")


@pytest.mark.parametrize("copies", [1, 60, 300])
@pytest.mark.parametrize("in_place", [False, True])
def test_the_earlier_arrays_are_written_over(transformer, grids, copies, in_place):
    some = reference.random_points(1000)
    x, y, z = (np.tile(axis, (copies, 1)) for axis in some)
    out = transformer.transform(x[:, ::-1], y, z, errors="nan")
    arrays = out.x, out.y, out.z, out.status
    x[0, 0], (x[0, 1], y[0, 1], z[0, 1]) = np.nan, (29.5, 36.155, 20.0)
    if in_place:
        out.x[:], out.y[:], out.z[:] = x, y, z
        x, y, z = arrays[:3]
    assert transformer.transform(x, y, z, errors="nan", out=out) is out
    assert all(now is before for now, before in zip((out.x, out.y, out.z, out.status), arrays, strict=True))
    expected = np.array(reference.forward(grids, *some))[:, None, 2:]
    assert np.abs(np.array(arrays[:3])[:, :, 2:] - expected).max() < 1e-5
    assert out.status[0, :3].tolist() == [Status.INVALID, Status.KASTELLORIZO, Status.OFFICIAL]
    assert np.isnan(out.y[0, 0]) and out.x[0, 1] == pytest.approx(724884.393, abs=1e-3)


def test_with_no_heights_and_a_bad_point_in_place(transformer):
    out = transformer.transform([23.7, 23.8], [38.0, 38.0])
    out.x[:], out.y[:] = [23.7, 38.0], [38.0, 23.7]
    with pytest.raises(PointError, match=r"index 1: lon 38, lat 23\.7 .* swapped"):
        transformer.transform(out.x, out.y, out=out)
    assert out.z is None


def read_only(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda out, x: (out.x, out.y), "must be the Result"),
        (lambda out, x: replace(out, x=1.0), "must be the Result"),
        (lambda out, x: replace(out, z=None), "out.z must be an array"),
        (lambda out, x: replace(out, y=np.empty(5)), r"out.y .* shape \(4,\)"),
        (lambda out, x: replace(out, y=np.empty(4, np.float32)), "out.y .* float64"),
        (lambda out, x: replace(out, y=np.empty(4, ">f8")), "out.y .* float64"),
        (lambda out, x: replace(out, y=np.ma.zeros(4)), "out.y must be an array"),
        (lambda out, x: replace(out, status=np.empty(4, np.int64)), "out.status .* uint8"),
        (lambda out, x: replace(out, y=np.empty(8)[::2]), "contiguous"),
        (lambda out, x: replace(out, y=read_only(out.y)), "writeable"),
        (lambda out, x: replace(out, y=out.x), "out.x and out.y overlap"),
        (lambda out, x: replace(out, y=x[:4]), "out.y overlaps x"),
        (lambda out, x: replace(out, x=x[1:]), "out.x overlaps x"),
    ],
)
def test_arrays_that_do_not_fit_are_refused_before_anything_is_written(transformer, spoil, cause):
    x, y = np.full(5, 23.7), np.full(4, 38.0)
    out = transformer.transform(x[:4], y, 0.0)
    before = out.x.copy()
    with pytest.raises(InputError, match=cause):
        transformer.transform(x[:4], y + 1, 0.0, out=spoil(out, x))
    assert (x == 23.7).all() and (out.x == before).all()


def test_a_scalar_has_no_arrays_to_fill(transformer):
    with pytest.raises(InputError, match="on arrays"):
        transformer.transform(23.7, 38.0, out=transformer.transform(23.7, 38.0))
