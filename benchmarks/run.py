"""Times egsa87 and its peers side by side, on simulated points, and checks that the answers agree.

    python benchmarks/run.py [arrays] [small] [lists] [layers] [clouds] [rasters] [old_datums] [epochs]

It needs the [all] extra, the official grids, geoid and velocities and, for files, Debian's proj-bin and gdal-bin
and a POSIX system.
"""

import argparse
import os
import platform
from importlib.metadata import version

import arrays
import clouds
import epochs
import layers
import lists
import old_datums
import rasters
import small

PARTS = {
    "arrays": arrays,
    "small": small,
    "epochs": epochs,
    "lists": lists,
    "layers": layers,
    "clouds": clouds,
    "rasters": rasters,
    "old_datums": old_datums,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the number of points")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "llvmlite", "pyproj", "polars", "laspy"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {libraries}")
    for name in arguments.parts or PARTS:
        print(f"\n## {name}\n")
        PARTS[name].run(arguments.scale)


if __name__ == "__main__":
    main()
