"""What a request may say, and what an answer holds. No field names a file, a folder or an address."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, FailFast, Field, FiniteFloat, ValidationError

from egsa87.errors import OptionError
from egsa87.model.systems import named_system
from egsa87.web.offered import OFFERED
from egsa87.web.refusals import Refusal
from egsa87.web.speech import SPEECH
from egsa87.wording import tr


def _name_or_code(name: str) -> str:
    """PROJ would also take WKT and PROJ strings, and those can name files and addresses."""
    if system := named_system(name):
        return system.name
    if code := re.fullmatch(r"(?:(EPSG|ESRI):)?([0-9]{4,6})", name.strip().upper()):
        return f"{code[1] or 'EPSG'}:{code[2]}"
    raise OptionError(
        tr(
            "unknown system {name!r}. Choose from {names}, or give an EPSG or ESRI code",
            name=name,
            names=", ".join(OFFERED),
        ),
        code="unknown-system",
    )


SystemName = Annotated[
    str,
    Field(max_length=80, description="A name from /api/v1/systems, or an EPSG or ESRI code."),
    AfterValidator(_name_or_code),
]
Method = Literal["official", "helmert", "shift"]
Region = Literal["auto", "mainland", "kastellorizo"]
Heights = Literal["ellipsoidal", "orthometric", "keep"]
Repair = Literal["shift", "helmert", "no-shift", "shift-reversed"]
Epoch = Annotated[
    FiniteFloat | Annotated[str, Field(max_length=40)],
    Field(description="For ITRF and ETRF: a decimal year, or a date such as 2026-05-14."),
]


def _complete(point: list[float | None]) -> list[float | None]:
    if None in point[:2]:
        raise ValueError(tr("x and y must be numbers; only z may be null"))
    return point


Point = Annotated[
    list[FiniteFloat | None],
    Field(min_length=2, max_length=3, description="x, y or x, y, z. x is always λ or E, and z may be null."),
    AfterValidator(_complete),
]


class Route(BaseModel):
    """The arguments of a Transformer."""

    model_config = ConfigDict(extra="forbid", strict=True)

    source: SystemName = Field(alias="from")
    to: SystemName
    method: Method = "official"
    region: Region = "auto"
    heights: Heights = "ellipsoidal"
    repair: Repair | None = None
    epoch: Epoch | None = None
    allow_approximate: bool = Field(False, description="Also transform points beyond the grids.")


class TransformRequest(Route):
    points: Annotated[list[Point], FailFast()]
    epochs: Annotated[list[Epoch], FailFast()] = Field([], description="One for each point, in place of `epoch`.")


class ExplainRequest(Route):
    point: Point


class Notice(BaseModel):
    code: str = Field(description="A short, stable name for the kind of message.")
    detail: str


class PointFailure(Notice):
    index: int


class TransformedPoint(BaseModel):
    x: float | None
    y: float | None
    z: float | None
    status: Literal["official", "kastellorizo", "approximate", "outside", "invalid"]
    sheet: str | None = Field(None, description="Only for the target `hatt`, which picks each point's sheet.")


class TransformResponse(BaseModel):
    points: list[TransformedPoint] = Field(description="In the order given. A point that failed has nulls.")
    accuracy: float = Field(description="Horizontal, in metres.")
    notices: list[Notice]
    failures: list[PointFailure] = Field(description="Why points failed, for the first hundred of them.")


class SystemInfo(BaseModel):
    name: str
    title: str
    form: Literal["geographic", "plane", "geocentric"]
    axes: list[str] = Field(description="What x, y and z are.")


class SystemsResponse(BaseModel):
    systems: list[SystemInfo]
    old_systems: list[SystemInfo] = Field(description="The old Greek datum, which needs the Hatt table, and ED50.")
    epoch_systems: list[SystemInfo] = Field(description="These need an epoch and the table of velocities.")


class RefusedRow(Notice):
    line: int
    text: str


class RefusalResponse(Notice):
    rows: list[RefusedRow] = Field(default=[], description="The first bad rows of a list.")


def invalid(errors: "ValidationError | list[Any]") -> Refusal:
    """The first fault, with its place and without the offending value, which may be huge or not even JSON."""
    first = (errors.errors(include_input=False) if isinstance(errors, ValidationError) else errors)[0]
    place = ".".join(str(part)[:60] for part in first["loc"] if part != "body") or tr("the request")
    ours = first.get("ctx", {}).get("error") if first["type"] == "value_error" else None
    if ours:
        cause = tr("{place}: {cause}", place=place, cause=ours)
    elif SPEECH.get().lang == "en" and not SPEECH.get().for_page:
        cause = tr("{place}: {cause}", place=place, cause=first["msg"])
    else:  # pydantic's own words follow as a quotation
        cause = tr("{place}: not accepted ({cause})", place=place, cause=first["msg"])
    return Refusal(400 if first["type"] == "json_invalid" else 422, getattr(ours, "code", "") or "bad-request", cause)
