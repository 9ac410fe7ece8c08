"""Optional dependencies: a missing one gives one line that names its extra."""

from importlib.util import find_spec

from egsa87.errors import MissingExtraError
from egsa87.wording import tr

_MODULES = {
    "gis": ("ezdxf", "pyarrow", "pyogrio", "rasterio", "shapely"),
    "analysis": ("jinja2", "matplotlib", "scipy"),
    "web": ("fastapi", "python_multipart", "uvicorn"),
    "cluster": ("distributed",),
}
STOOD_IN_FOR: set[str] = set()
"""The extras whose work a host program does with libraries of its own, as QGIS does."""


def installed(extra: str) -> bool:
    """Whether every library of an extra is there. Imports none of them."""
    return all(find_spec(module) is not None for module in _MODULES[extra])


def require(extra: str, purpose: str) -> None:
    """Refuse `purpose` ("reading DXF") unless the extra is installed."""
    if extra not in STOOD_IN_FOR and not installed(extra):
        raise MissingExtraError(
            tr(
                '{purpose} needs the [{extra}] extra: run pip install ".[{extra}]" in the egsa87 folder',
                purpose=purpose,
                extra=extra,
            ),
            code="extra",
        )
