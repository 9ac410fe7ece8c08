"""The official transformation between HTRS07 (HEPOS) and ΕΓΣΑ87.

The names in `__all__` here, in `egsa87.analysis` and in `egsa87.reports` are the public interface.
Every other module is private.
"""

from typing import TYPE_CHECKING

from egsa87.exports import export_lazily as _export_lazily

if TYPE_CHECKING:
    from egsa87.errors import Egsa87Error, GridError, GridsMissingError, InputError, OptionError, PointError
    from egsa87.export.ntv2 import export_ntv2
    from egsa87.export.proj import export_proj
    from egsa87.installation.install import fetch_grids, install_grids
    from egsa87.model.scale import ground_measures, meridian_table, point_scale
    from egsa87.model.status import Status
    from egsa87.model.store import grid_status
    from egsa87.model.transformer import Result, Transformer
    from egsa87.pipeline.conversion import convert
    from egsa87.pipeline.inspection import inspect

__version__ = "0.1.0"

__all__ = [
    "Egsa87Error",
    "GridError",
    "GridsMissingError",
    "InputError",
    "OptionError",
    "PointError",
    "Result",
    "Status",
    "Transformer",
    "convert",
    "export_ntv2",
    "export_proj",
    "fetch_grids",
    "grid_status",
    "ground_measures",
    "inspect",
    "install_grids",
    "meridian_table",
    "point_scale",
]

_export_lazily(
    __name__,
    {
        "errors": ("Egsa87Error", "GridError", "GridsMissingError", "InputError", "OptionError", "PointError"),
        "pipeline.conversion": ("convert",),
        "pipeline.inspection": ("inspect",),
        "export.ntv2": ("export_ntv2",),
        "export.proj": ("export_proj",),
        "installation.install": ("fetch_grids", "install_grids"),
        "model.scale": ("ground_measures", "meridian_table", "point_scale"),
        "model.status": ("Status",),
        "model.store": ("grid_status",),
        "model.transformer": ("Result", "Transformer"),
    },
)
