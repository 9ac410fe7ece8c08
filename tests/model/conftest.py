import pytest


@pytest.fixture(params=["grids", "official_grids"])
def any_grids(request):
    """The synthetic grids, then the official ones."""
    return request.getfixturevalue(request.param)
