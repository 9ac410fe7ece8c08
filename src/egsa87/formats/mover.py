"""Moves the coordinates of a layer, drawing, cloud or raster: data that has one CRS, and so one region."""

from collections.abc import Callable

import numpy as np

from egsa87.crs.definitions import definition
from egsa87.errors import Egsa87Error, InputError, OptionError
from egsa87.formats.job import Job
from egsa87.geodesy.numeric import Floats
from egsa87.model import parameters
from egsa87.model.notices import COULD_BE_UTM
from egsa87.model.recognise import axis_order, recognise_numbers, why_unrecognised
from egsa87.model.status import FIRST_FAILURE, Status
from egsa87.model.systems import System, get_system
from egsa87.model.transformer import Result


class Mover:
    """Settles the source system and the region from the file's CRS and one typical point, then holds all to them.

    Args:
        crs: the file's own CRS in any form that pyproj reads, or None.
        sample: x, y or x, y, z of a typical point, such as the median one. None if the data is empty.
        where: the part of the file, for messages, such as "layer parcels".
    """

    def __init__(self, job: Job, crs: object, sample: tuple[float, ...] | None, where: str = "") -> None:
        self._job = job
        self._where = f"{job.name}, {where}" if where else job.name
        self.source, told_by = self._source(crs, sample)
        self.transformer = job.transformer(self.source, told_by=told_by, heights="keep")
        target = job.target
        self.on_island = job.options.region == "kastellorizo" or not (self.source.mainland and target.mainland)
        self._one_region = not self.on_island and (self.source.differs_on_island or target.differs_on_island)
        if sample and self._one_region:
            x, y, z = (*sample, 0.0)[:3]
            z = z if self.source.form == "geocentric" else 0.0
            self.on_island = self.transformer._route.move_one(x, y, z)[3] is Status.KASTELLORIZO
        if told_by == "numbers" and self.source.name == "egsa87":
            job.notice(*COULD_BE_UTM)
        in_island_zone = self.on_island and sample and self.source.island.box.contains(*sample[:2])
        if in_island_zone and told_by == "crs" and self.source.form == "plane" and self.source.differs_on_island:
            job.notice(
                "crs-contradicted",
                f"{self._where}: its CRS is the mainland's {self.source.name}, where these coordinates are open sea; "
                "they are read as Kastellorizo's (--region mainland follows the CRS)",
            )

    @property
    def target_crs(self) -> str:
        """The CRS to write: "EPSG:n" or WKT."""
        return definition(self._job.target, island=self.on_island)

    def move(
        self,
        x: Floats,
        y: Floats,
        z: Floats | None = None,
        *,
        locate: Callable[[int], str] | None = None,
        count: bool = True,
    ) -> tuple[Floats, Floats, Floats | None]:
        """Transform flat arrays, or refuse the file. `locate(index)` names a bad point's place, such as "feature 7".

        `count` is false for points that are not the user's own, such as probes for the local rotation and scale.
        """
        heights, no_data = z, None
        low, high = parameters.LOWEST_HEIGHT, parameters.HIGHEST_HEIGHT
        kept = self.transformer.heights == "keep"
        if kept and z is not None and not low <= z.min(initial=0) <= z.max(initial=0) <= high:
            no_data = ~((z >= low) & (z <= high))
            heights = np.where(no_data, 0.0, z)
            self._job.notice("z-no-data", "some Z values cannot be heights; they are kept, and taken as 0 m")
        try:
            result = self.transformer.transform(x, y, heights, errors="nan")
        except InputError as error:
            raise InputError(f"{self._where}: {error}", code=error.code) from None
        self._check(result, x, y, heights, locate)
        if count:
            self._job.count(self.transformer, result.status, with_heights=z is not None)
        return result.x, result.y, result.z if no_data is None else z

    def _check(
        self, result: Result, x: Floats, y: Floats, z: Floats | None, locate: Callable[[int], str] | None
    ) -> None:
        bad = result.status >= FIRST_FAILURE
        if self._one_region:
            bad |= (result.status == Status.KASTELLORIZO.value) != self.on_island
        if not bad.any():
            return
        index = int(bad.argmax())
        where = f"{self._where}, {locate(index)}" if locate else self._where
        if result.status[index] < FIRST_FAILURE:
            raise InputError(
                f"{where}: the data has points both on Kastellorizo and elsewhere, and one CRS cannot describe both. "
                "Split it, or choose with --region",
                code="two-regions",
            )
        cause = self.transformer._cause(float(x[index]), float(y[index]), 0.0 if z is None else float(z[index]))
        raise InputError(f"{where}: {cause.text}", code=cause.code)

    def _source(self, crs: object, sample: tuple[float, ...] | None) -> tuple[System, str]:
        named = self._job.source
        try:
            declared = get_system(crs) if crs else None
        except Egsa87Error as error:
            if named is None and isinstance(error, OptionError):
                cause = "its CRS is damaged or unknown; name the system with --from"
                raise InputError(f"{self._where}: {cause}", code="unknown-crs") from None
            if named is None:
                raise InputError(f"{self._where}: {error}", code=error.code) from None
            self._job.notice("crs-overridden", f"{self._where}: its own CRS is set aside for {named.name}")
            return named, "option"
        if named:
            agreed = (named.name, *(self._job.model.planes if self._job.model else ()))
            if declared and declared.name not in agreed:
                self._job.notice(
                    "crs-overridden", f"{self._where}: its CRS, {declared.name}, is set aside for {named.name}"
                )
            return named, "option"
        if sample is None:
            if declared:
                return declared, "crs"
            raise InputError(
                f"{self._where}: it has no CRS and no coordinates; name the system with --from", code="empty"
            )
        reading = recognise_numbers(*sample)
        numbers = f"the numbers ({sample[0]:.10g}, {sample[1]:.10g})"
        if declared is None:
            if reading:
                return reading.system, "numbers"
            cause = why_unrecognised(*sample[:2])
            raise InputError(f"{self._where}: it has no CRS, and {numbers} are not Greek: {cause}", code="unrecognised")
        if reading and axis_order(declared, *sample[:2]) is None:
            raise InputError(
                f"{self._where}: its CRS is {declared.name}, but {numbers} look like {reading.system.name}. "
                "Say which is right with --from",
                code="crs-contradicted",
            )
        return declared, "crs"
