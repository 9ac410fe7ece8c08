import json

import pytest

import egsa87
from egsa87.files import encodings
from egsa87.formats.options import Options
from egsa87.pipeline.point_lists import read_points


@pytest.fixture
def saved(tmp_path):
    """saved("A,38,23") is the path of a file with that text."""

    def save(text, encoding="utf-8", name="list.txt"):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return path

    return save


@pytest.fixture
def read(saved):
    return lambda text, saved_as="utf-8", **options: read_points(saved(text, saved_as), Options(**options))


@pytest.fixture
def convert(saved, tmp_path, grids):
    """convert(text, to=...) gives the output's text, and leaves the summary in `convert.summary`."""

    def run(text, encoding="utf-8", to="egsa87", **options):
        output = tmp_path / "out.txt"
        run.summary = egsa87.convert(saved(text, encoding), output, to=to, force=True, **options)
        run.notices = [notice.code for notice in run.summary.notices]
        result = output.read_bytes().decode("utf-8" if options.get("format") else encoding)
        return json.loads(result) if options.get("format") == "json" else result

    return run


@pytest.fixture
def small_blocks(monkeypatch):
    """Makes a list of a few hundred rows take many blocks."""
    monkeypatch.setattr(encodings, "BLOCK_BYTES", 2000)
