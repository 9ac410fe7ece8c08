"""Every test starts offline, with no grids and an empty data folder, and asks for what it needs.

Synthetic grids (`grids`, `geoid`) cover the logic anywhere. The real ones (`official_grids`, `official_geoid`,
`real`) are found through environment variables; without them those tests are skipped, which in CI is a failure.
"""

import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from egsa87.cli.main import app
from egsa87.model import store
from egsa87.model.datasets import DATASETS
from tests import synthetic
from tests.no_english import all_that_is_said_has_its_greek  # noqa: F401

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("quick")

VARIABLES = ("EGSA87_REAL_DIR", "EGSA87_EPOCH_SAMPLES", *(entry.variable for entry in DATASETS.values()))
OUTSIDE = {name: Path(value).absolute() for name in VARIABLES if (value := os.environ.get(name))}


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    return _no_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _no_skip_in_ci((yield))


def _no_skip_in_ci(report):
    if report.skipped and os.environ.get("EGSA87_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"skipped although EGSA87_NO_SKIPS is set: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def data_folder(monkeypatch, tmp_path_factory):
    """The user's data folder, empty. Child processes get the same one."""
    for entry in DATASETS.values():
        monkeypatch.delenv(entry.variable, raising=False)
        monkeypatch.setenv(entry.mirror_variable, "http://127.0.0.1:1/never-the-publisher.zip")
    monkeypatch.setenv("EGSA87_OFFLINE", "1")
    monkeypatch.setenv("EGSA87_LANG", "en")
    folder = tmp_path_factory.mktemp("data") / "egsa87"
    monkeypatch.setenv("EGSA87_DATA_DIR", str(folder))
    return folder


@pytest.fixture(scope="session")
def synthetic_files(tmp_path_factory):
    return synthetic.write(tmp_path_factory.mktemp("synthetic"))


@pytest.fixture
def trust_synthetic(monkeypatch, synthetic_files):
    """Makes this process take the synthetic files for the official ones, without putting them on the search path."""
    for kind, checksum in synthetic_files.checksums.items():
        monkeypatch.setitem(store.CHECKSUMS, kind, checksum)
    return synthetic_files


@pytest.fixture
def grids(monkeypatch, trust_synthetic):
    """A folder of synthetic grids, in use as the official ones in this process only."""
    monkeypatch.setenv("EGSA87_GRID_DIR", str(trust_synthetic.grid_dir))
    return trust_synthetic.grid_dir


@pytest.fixture
def geoid(monkeypatch, trust_synthetic):
    """A synthetic geoid file, in use."""
    monkeypatch.setenv("EGSA87_GEOID", str(trust_synthetic.geoid))
    return trust_synthetic.geoid


def _outside(name, what):
    if name not in OUTSIDE:
        pytest.skip(f"needs {what}, which may not be redistributed: set {name}")
    return OUTSIDE[name]


@pytest.fixture
def official_data(monkeypatch):
    """official_data("geoid") puts the real dataset in use, here and in child processes, and gives its path."""

    def use(name):
        path = _outside(DATASETS[name].variable, DATASETS[name].title)
        monkeypatch.setenv(DATASETS[name].variable, str(path))
        return path

    return use


@pytest.fixture
def official_grids(official_data):
    return official_data("grids")


@pytest.fixture
def official_geoid(official_data):
    return official_data("geoid")


@pytest.fixture
def real():
    """The folder of other people's real files."""
    return _outside("EGSA87_REAL_DIR", "real survey files")


@pytest.fixture
def epoch_samples():
    """The folder of other people's PPP, SINEX and drone files."""
    return _outside("EGSA87_EPOCH_SAMPLES", "real PPP and drone files")


@pytest.fixture
def program():
    """program("ogrinfo") gives the path of an outside program, or skips."""
    return lambda name: shutil.which(name) or pytest.skip(f"needs the program {name}")


@pytest.fixture
def cli():
    """cli("point", 38, 23.7, "--to", "egsa87") runs the command in this process. A crash is raised, not hidden."""
    return lambda *words, input=None: CliRunner().invoke(
        app, list(map(str, words)), input=input, catch_exceptions=False
    )
