import pytest

from egsa87.model import store
from egsa87.model.epochs.velocities import FieldSource


@pytest.fixture
def velocities(official_data):
    return official_data("velocities")


@pytest.fixture
def field(velocities):
    return FieldSource(store.search_folders())()
