"""pyproj's CRS and Transformer, from GDAL's `osr`. A CRS is read from its PROJJSON."""

import json
import math
import re
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
from osgeo import osr

from egsa87.qgis.stand_ins.gdal_errors import raising


class ProjError(Exception):
    pass


class CRSError(ProjError):
    pass


exceptions = SimpleNamespace(ProjError=ProjError, CRSError=CRSError)

# GDAL would take anything else for a file or an address, and open it.
_DEFINITION = re.compile(r"\w+\s*\[|\{|\+?proj=|\+|urn:|[a-z]{2,}\w*:\w+(\+\w+)?$", re.IGNORECASE)
_UNITS = {"degree": math.radians(1), "metre": 1.0, "unity": 1.0}


def _measure(value: Any, unit: Any) -> tuple[float, float]:
    """A number, and what turns it into metres or radians."""
    if isinstance(value, dict):
        value, unit = value["value"], value["unit"]
    return value, unit.get("conversion_factor", 1.0) if isinstance(unit, dict) else _UNITS[unit]


def _code(part: dict[str, Any]) -> str:
    return str(part.get("id", {}).get("code", "undefined"))


class CRS:
    def __init__(self, definition: object) -> None:
        text = definition.to_wkt() if isinstance(definition, CRS) else str(definition).strip()
        text = f"EPSG:{text}" if text.isdecimal() else text
        self.srs = osr.SpatialReference()
        with raising(CRSError):
            if not _DEFINITION.match(text) or self.srs.SetFromUserInput(text):
                raise CRSError(text)
            self._json: dict[str, Any] = json.loads(self.srs.ExportToPROJJSON())
        self.srs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        self.name: str = self._json.get("name") or self._json["source_crs"]["name"]
        self.is_bound, self.is_compound = (self._json["type"] == kind for kind in ("BoundCRS", "CompoundCRS"))
        self.is_geographic, self.is_projected = bool(self.srs.IsGeographic()), bool(self.srs.IsProjected())
        self.is_geocentric, self.is_vertical = bool(self.srs.IsGeocentric()), bool(self.srs.IsVertical())
        self.is_derived = "conversion" in self._json and not self.is_projected

    @classmethod
    def from_user_input(cls, definition: object) -> "CRS":
        return cls(definition)

    from_wkt = from_user_input

    @property
    def source_crs(self) -> "CRS | None":
        return CRS(json.dumps(self._json["source_crs"])) if self.is_bound else None

    @property
    def sub_crs_list(self) -> list["CRS"]:
        return [CRS(json.dumps(part)) for part in self._json.get("components", ())]

    @property
    def geodetic_crs(self) -> "CRS":
        return CRS(self.srs.CloneGeogCS().ExportToPROJJSON())

    @cached_property
    def _horizontal(self) -> dict[str, Any]:
        part = self._json
        while inner := part.get("source_crs") or part.get("components", [None])[0]:
            part = inner
        return part

    @cached_property
    def _datum(self) -> dict[str, Any]:
        base = self._horizontal.get("base_crs", self._horizontal)
        return base.get("datum") or base.get("datum_ensemble") or {}

    @property
    def datum(self) -> Any:
        return SimpleNamespace(name=self._datum["name"]) if self._datum else None

    @property
    def ellipsoid(self) -> Any:
        if "ellipsoid" not in self._datum:
            return None
        return SimpleNamespace(semi_major_metre=self.srs.GetSemiMajor(), inverse_flattening=self.srs.GetInvFlattening())

    @property
    def prime_meridian(self) -> Any:
        if "ellipsoid" not in self._datum:
            return None
        longitude, factor = _measure(self._datum.get("prime_meridian", {}).get("longitude", 0.0), "degree")
        return SimpleNamespace(longitude=longitude, unit_conversion_factor=factor)

    @property
    def axis_info(self) -> list[Any]:
        return [
            SimpleNamespace(direction=axis["direction"], unit_conversion_factor=_measure(0, axis["unit"])[1])
            for axis in self._horizontal["coordinate_system"]["axis"]
        ]

    @property
    def coordinate_operation(self) -> Any:
        operation = self._json.get("transformation") or self._json.get("conversion")
        if not operation:
            return None
        params = [
            SimpleNamespace(
                name=each["name"],
                code=_code(each),
                value=each["value"],
                unit_conversion_factor=_measure(0, each.get("unit", "unity"))[1],
            )
            for each in operation.get("parameters", ())
        ]
        shifts = self.is_bound and self.srs.HasTOWGS84()
        method = operation["method"]
        return SimpleNamespace(
            method_code=_code(method),
            method_name=method["name"],
            params=params,
            towgs84=list(self.srs.GetTOWGS84()) if shifts else [],
        )

    def to_2d(self) -> "CRS":
        flat = self.srs.Clone()
        flat.DemoteTo2D(None)
        return CRS(flat.ExportToPROJJSON())

    def to_wkt(self, version: str = "WKT2_2019") -> str:
        with raising(CRSError):
            return str(self.srs.ExportToWkt([f"FORMAT={version}"]))

    def to_authority(self, min_confidence: int = 70) -> tuple[str, str] | None:
        matches = []
        with raising(None):
            matches = self.srs.FindMatches()
        found = (match for match, confidence in matches if confidence >= min_confidence)
        return next(((match.GetAuthorityName(None), match.GetAuthorityCode(None)) for match in found), None)

    def to_epsg(self, min_confidence: int = 70) -> int | None:
        authority, code = self.to_authority(min_confidence) or ("", "")
        return int(code) if authority == "EPSG" else None

    def equals(self, other: "CRS", ignore_axis_order: bool = False) -> bool:
        criterion = "EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS" if ignore_axis_order else "EQUIVALENT"
        return bool(self.srs.IsSame(other.srs, [f"CRITERION={criterion}"]))


class Transformer:
    """East comes first, angles are degrees, and a point that fails is infinite. It serves one thread at a time."""

    def __init__(self, **directions: tuple[object, ...]) -> None:
        with raising(ProjError):
            self._ways = {name: osr.CreateCoordinateTransformation(*ends) for name, ends in directions.items()}
        if not all(self._ways.values()):
            raise ProjError

    @classmethod
    def from_crs(cls, source: CRS, target: CRS, *, always_xy: bool) -> "Transformer":
        assert always_xy
        return cls(FORWARD=(source.srs, target.srs), INVERSE=(target.srs, source.srs))

    @classmethod
    def from_pipeline(cls, step: str) -> "Transformer":
        """One step from angles to angles, such as a grid shift."""
        options = osr.CoordinateTransformationOptions()
        units = "+step +proj=unitconvert +xy_in={} +xy_out={}".format
        options.SetOperation(f"+proj=pipeline {units('deg', 'rad')} +step {step} {units('rad', 'deg')}")
        return cls(FORWARD=(None, None, options))

    def transform(self, *coordinates: Any, direction: str = "FORWARD") -> tuple[Any, ...]:
        points = np.column_stack([np.ravel(values) for values in coordinates]).astype(float)
        moved, usable = np.full(points.shape, np.inf), np.isfinite(points).all(axis=1)
        if usable.any():
            moved[usable] = self._moved(self._ways[direction], points[usable].tolist())[:, : len(coordinates)]
        shape = np.shape(coordinates[0])
        return tuple(column.reshape(shape) if shape else column.item() for column in moved.T)

    def _moved(self, way: Any, points: list[list[float]]) -> Any:
        with raising(None):
            return np.array(way.TransformPoints(points))[:, :3]
        # Where GDAL's exceptions are on, one point that fails takes the others with it.
        if half := len(points) // 2:
            return np.vstack([self._moved(way, points[:half]), self._moved(way, points[half:])])
        return np.full((1, 3), np.inf)

    def transform_bounds(self, west: float, south: float, east: float, north: float) -> tuple[float, ...]:
        x, y = self.transform(*np.meshgrid(np.linspace(west, east, 23), np.linspace(south, north, 23)))
        if not (found := np.isfinite(x)).any():
            raise ProjError
        return float(x[found].min()), float(y[found].min()), float(x[found].max()), float(y[found].max())
