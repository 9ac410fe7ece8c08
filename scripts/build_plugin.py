"""Build the QGIS plug-in for "Install from ZIP": python scripts/build_plugin.py OUT.zip

It needs only the standard library. The zip holds the package itself, less the front ends that QGIS has no use for.
"""

import argparse
import re
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "src" / "egsa87"
LEFT_OUT = ("cli", "web", "reports", "analysis", "__main__.py")
# Named one by one, so that a grid or a table which was left in the checkout cannot get in.
PATTERNS = ("**/*.py", "locale/*/*.po", "qgis/icons/*.svg", "model/land/land.json", "model/land/[CR]*")
ENTRY = b"\nfrom egsa87.qgis import classFactory\n"


def members() -> dict[str, bytes]:
    """By their names within the plug-in's folder."""
    found = {path.relative_to(PACKAGE) for pattern in PATTERNS for path in PACKAGE.glob(pattern) if path.is_file()}
    files = {path.as_posix(): (PACKAGE / path).read_bytes() for path in found if path.parts[0] not in LEFT_OUT}
    version = re.search(rb'__version__ = "(.+)"', files["__init__.py"])[1]
    files["__init__.py"] += ENTRY
    files["metadata.txt"] = (PACKAGE / "qgis" / "metadata.txt").read_bytes().replace(b"{version}", version)
    files["LICENSE"] = (ROOT / "LICENSE").read_bytes()
    return files


def build(path: Path) -> None:
    """The same sources give the same bytes."""
    files = members()
    with zipfile.ZipFile(path, "w") as archive:
        for name in sorted(files):
            member = zipfile.ZipInfo(f"egsa87/{name}", (2020, 1, 1, 0, 0, 0))
            member.external_attr = 0o100644 << 16
            archive.writestr(member, files[name], zipfile.ZIP_DEFLATED)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("output", type=Path, metavar="OUT.zip")
    path = parser.parse_args().output
    if path.suffix.lower() != ".zip":
        parser.error("the name must end in .zip")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        build(path)
    except OSError as error:
        sys.exit(f"{error.filename or path}: {error.strerror}")
    print(f"Wrote {path.stat().st_size / 1e6:.1f} MB. In QGIS: Plugins > Manage and Install Plugins > Install from ZIP")


if __name__ == "__main__":
    main()
