"""Whether a .json file holds records or GeoJSON, from its first bytes. This loads no library."""

import re
from pathlib import Path

_START = rb"(?:\xef\xbb\xbf)?\s*"
_GEOJSON = re.compile(rb'"type"\s*:\s*"(?:Feature|FeatureCollection|Topology)"|"(?:features|geometries)"\s*:')
_RECORDS = re.compile(rb':\s*\[\s*\{|\}\s*\n\s*\{|\}\s*,\s*"[^"]*"\s*:\s*\{')
"""An array of objects under a key, an object on each line, or an object of objects."""


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(2**20)


def holds_records(path: Path) -> bool:
    head = _head(path)
    if re.match(_START + rb"\[\s*[{\]]", head):
        return True
    return bool(re.match(_START + rb'\{\s*"', head) and _RECORDS.search(head) and not _GEOJSON.search(head))


def is_geojson(path: Path) -> bool:
    return bool(re.match(_START + rb"\{", _head(path))) and not holds_records(path)
