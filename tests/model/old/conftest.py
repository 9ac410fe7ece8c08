import pytest

from tests import hatt_table


@pytest.fixture
def table(monkeypatch, tmp_path_factory):
    """The simulated table, in use."""
    hatt_table.use(monkeypatch, tmp_path_factory)
