"""The options of a conversion. Each is the keyword of `egsa87.convert` and the flag of the command."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from egsa87.errors import OptionError
from egsa87.model.store import PathLike
from egsa87.model.systems import System, get_source, get_system
from egsa87.wording import tr

if TYPE_CHECKING:
    from egsa87.model.fitted import FittedModel


@dataclass(frozen=True, kw_only=True)
class Options:
    """None means "tell it from the file"."""

    # The transformation: see Transformer.
    to: str | None = None
    source: str | None = None
    method: str = "official"
    region: str = "auto"
    heights: str | None = None
    """By default "ellipsoidal" from a list of such heights to a list, and otherwise "keep"."""
    geoid: PathLike | None = None
    grid_dir: PathLike | None = None
    repair: str | None = None
    model: PathLike | None = None
    inverse: bool = False
    """Run a fitted model from its target back to its source."""
    threads: int | None = None
    epoch: float | str | None = None
    allow_approximate: bool = False
    """Also convert what lies beyond the grids."""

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
    """Of the labels in a new drawing."""
    label: str | None = None
    """The attribute that labels the features of a new drawing."""
    resampling: str | None = None


class Resolved(NamedTuple):
    model: "FittedModel | None"
    source: System | None
    target: System | None


def resolved(options: Options) -> Resolved:
    """The fitted model and the two systems, as far as the options name them."""
    model, source, to = None, options.source, options.to or ("egsa87" if options.repair else None)
    if options.model is not None:
        from egsa87.model.fitted import as_model

        model = as_model(options.model)
        source, to = model.ends(source, to, inverse=options.inverse)
    elif options.inverse:
        raise OptionError(tr("--inverse goes with --model; otherwise name the target with --to"))
    if model:
        return Resolved(model, model.system(source) if source else None, model.system(to) if to else None)
    folder = options.grid_dir
    return Resolved(None, get_source(source, folder) if source else None, get_system(to, folder) if to else None)
