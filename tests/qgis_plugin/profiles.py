"""A QGIS profile of its own, with the built zip in it and everything that would reach the network turned off."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PREFIX = Path(os.environ.get("EGSA87_QGIS_PREFIX", "/usr"))
"""Where QGIS is installed: by Debian, or in a conda environment."""
BLOCKED = (
    *("affine", "babel", "certifi", "ezdxf", "llvmlite", "polars", "pyarrow", "pyogrio", "pyproj", "rasterio", "rich"),
    *("scipy", "shapely", "tifffile", "typer"),
)
_SETTINGS = """
[PythonPlugins]
{enabled}
processing=true
MetaSearch=false
db_manager=false
grassprovider=false
otbprovider=false
sagaprovider=false

[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
httpsfeedqgisorg\\disabled=true

[fonts]
downloadMissingFonts=false

[plugins]
automatically-check-for-updates=false

[plugin-manager]
automatically-check-for-updates=false

[qgis]
checkVersion=false
allowVersionCheck=false
showTips=false

[app]
plugin_installer\\checkOnStart=false

[migration]
settings=true
fileVersion=2
"""


def program(name):
    """Debian's wrappers are passed over, since that of qgis_process fails."""
    if not (PREFIX / "share" / "qgis" / "python").is_dir():
        pytest.skip("needs Debian's qgis and python3-qgis")
    return next(path for path in (PREFIX / "bin" / f"{name}.bin", PREFIX / "bin" / name) if path.exists())


def build(path):
    """With no site packages, as the builder promises."""
    subprocess.run([sys.executable, "-S", ROOT / "scripts" / "build_plugin.py", path], check=True, capture_output=True)
    return path


def make(home, plugin=None, settings=""):
    """Returns what to add to the environment. Without `plugin`, the session has to install it."""
    profile = home / "profiles" / "default"
    (profile / "QGIS").mkdir(parents=True)
    text = _SETTINGS.format(enabled="egsa87=true" if plugin else "") + settings
    (profile / "QGIS" / "QGIS3.ini").write_text(text, encoding="utf-8")
    if plugin:
        with zipfile.ZipFile(plugin) as archive:
            archive.extractall(profile / "python" / "plugins")
    (home / "site").mkdir()
    (home / "site" / "sitecustomize.py").write_text(f"import sys\nsys.modules.update(dict.fromkeys({BLOCKED}))\n")
    (home / "run").mkdir(0o700)
    return {
        **dict.fromkeys(("HOME", "QGIS_CUSTOM_CONFIG_PATH"), str(home)),
        "XDG_RUNTIME_DIR": str(home / "run"),
        "PYTHONPATH": f"{home}/site:{PREFIX}/share/qgis/python",
        "QGIS_PREFIX_PATH": str(PREFIX),
        "PATH": f"{PREFIX}/bin:/usr/bin:/bin",  # so that QGIS finds its own Python, not that of the tests
        "LANG": "C.UTF-8",
        "QT_QPA_PLATFORM": "offscreen",
        "PROJ_NETWORK": "OFF",
        "OPENBLAS_NUM_THREADS": "1",
    }


def ours():
    """The test's own settings for egsa87."""
    return {name: value for name, value in os.environ.items() if name.startswith("EGSA87_")}
