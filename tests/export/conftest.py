import pytest

from egsa87.export.ntv2 import export_ntv2
from egsa87.export.proj import export_proj
from egsa87.model import store
from tests.export.clients import AWKWARD


@pytest.fixture(scope="session")
def exported(tmp_path_factory, synthetic_files):
    """Both exports of the synthetic grids, made once, in a folder with a space and Greek letters in its name."""
    folder = tmp_path_factory.mktemp("export") / AWKWARD
    with pytest.MonkeyPatch.context() as patch:
        for kind, checksum in synthetic_files.checksums.items():
            patch.setitem(store.CHECKSUMS, kind, checksum)
        proj = export_proj(folder, grid_dir=synthetic_files.grid_dir, geoid=synthetic_files.geoid)
        return proj, export_ntv2(folder / "Ελλάδα.gsb", grid_dir=synthetic_files.grid_dir)


@pytest.fixture
def folder(exported):
    return exported[0].folder


@pytest.fixture
def ntv2(exported):
    return exported[1]
