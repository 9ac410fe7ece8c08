"""The forms that carry files. Their options are a part of the command's: those that name no file on the server."""

from collections.abc import Iterator
from dataclasses import fields
from typing import IO, Annotated, Literal

from fastapi import UploadFile
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from egsa87.formats.options import Options
from egsa87.formats.table import ENDINGS
from egsa87.web.schemas import Heights, Method, Region, Repair, SystemName
from egsa87.wording import tr

_ENDINGS = [ending[1:] for ending in ENDINGS]


def _known_ending(ending: str) -> str:
    ending = ending.lower().removeprefix(".")
    if ending not in _ENDINGS:
        raise ValueError(tr("choose from {names}", names=", ".join(_ENDINGS)))
    return ending


class ReadingForm(BaseModel):
    """Whatever is left out is told from the file."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    file: list[UploadFile] = Field(description="The input. Repeat it for side files (.dbf, .prj, .tfw), or send a zip.")
    source: SystemName | None = Field(None, alias="from")
    region: Region = "auto"
    heights: Heights | None = None
    columns: str | None = Field(None, max_length=20_000)
    sheet: str | None = Field(None, max_length=200)
    angles: Literal["dd.mmss", "degrees"] | None = None
    encoding: str | None = Field(None, pattern=r"^[\w -]{1,30}$")
    separator: str | None = Field(None, max_length=10)
    decimal: Literal[".", ","] | None = None
    layer: str | None = Field(None, max_length=200)
    epoch: str | None = Field(None, max_length=40, description="For ITRF and ETRF: a decimal year or a date.")

    def options(self) -> Options:
        given = {field.name: getattr(self, field.name) for field in fields(Options) if hasattr(self, field.name)}
        return Options(**given)


class ConvertForm(ReadingForm):
    """The options mean what they mean to `egsa87 convert`."""

    to: SystemName | None = Field(None, description="Needed unless `repair` is given.")
    output: Annotated[str, Field(max_length=10), AfterValidator(_known_ending)] | None = Field(
        None, description="The ending that sets the result's format, such as xlsx or kml. By default the input's."
    )
    method: Method = "official"
    repair: Repair | None = None
    skip_bad: bool = False
    allow_approximate: bool = Field(False, description="Also convert what lies beyond the grids.")
    format: Literal["csv", "json"] | None = None
    append: bool = False
    decimals: int | None = Field(None, ge=0, le=12)
    dms: bool = False
    densify: float | None = Field(None, ge=0.01, le=1e6)
    text_height: float | None = Field(None, gt=0, le=1e6)
    label: str | None = Field(None, max_length=200)
    resampling: Literal["nearest", "bilinear", "cubic"] | None = None


class ControlForm(ReadingForm):
    second: list[UploadFile] = []
    to: SystemName | None = None
    report: Literal["evaluate", "diagnose"]
    method: Method = "official"
    skip_bad: bool = False


def contents(uploads: list[UploadFile]) -> Iterator[tuple[str, IO[bytes]]]:
    return ((upload.filename or "", upload.file) for upload in uploads)
