"""The options of a conversion. Each is the keyword of `egsa87.convert` and the flag of the command."""

from dataclasses import dataclass

from egsa87.model.store import PathLike


@dataclass(frozen=True, kw_only=True)
class Options:
    """None means "tell it from the file"."""

    # The transformation: see Transformer.
    to: str | None = None
    source: str | None = None
    method: str = "official"
    region: str = "auto"
    heights: str | None = None
    """By default "ellipsoidal" for lists, and "keep" for every other format and for a repair."""
    geoid: PathLike | None = None
    grid_dir: PathLike | None = None
    repair: str | None = None
    model: PathLike | None = None
    inverse: bool = False
    """Run a fitted model from its target back to its source."""
    threads: int | None = None

    # The job.
    force: bool = False
    skip_bad: bool = False

    # Reading lists.
    columns: str | None = None
    sheet: str | None = None
    angles: str | None = None
    encoding: str | None = None
    """Also of a DBF with no .cpg."""
    separator: str | None = None
    decimal: str | None = None

    # Writing lists.
    format: str | None = None
    append: bool = False
    decimals: int | None = None
    dms: bool = False

    # Layers, drawings and rasters.
    layer: str | None = None
    densify: float | None = None
    """The longest edge in metres."""
    text_height: float | None = None
    """Of the labels when a list becomes a drawing."""
    resampling: str | None = None
