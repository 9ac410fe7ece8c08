"""Simulated grids and a simulated geoid on the official lattice. They share no value with the real ones."""

import hashlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

ROWS, COLUMNS, STEP, SOUTH, WEST = 408, 422, 2000.0, 1845619.0, 41600.0


class Files(NamedTuple):
    grid_dir: Path
    geoid: Path
    checksums: dict


def values():
    """δE and δN in centimetres, smooth plus node-to-node noise, and N in metres."""
    row, column = np.mgrid[:ROWS, :COLUMNS]
    noise = np.random.default_rng(87).normal(0, 2, (2, ROWS, COLUMNS))
    return {
        "dE": np.round(120 * np.sin(column / 47) * np.cos(row / 61) + 25 + noise[0], 2),
        "dN": np.round(150 * np.cos(column / 53 + 1) * np.sin(row / 39) - 40 + noise[1], 2),
        "geoid": np.round(20 + row * 0.05 + 3 * np.sin(column / 30), 2),
    }


def write(folder):
    grid_dir = folder / "grids"
    grid_dir.mkdir()
    paths = {"dE": grid_dir / "dE_2km_V1-0.grd", "dN": grid_dir / "dN_2km_V1-0.grd", "geoid": folder / "geoid.grd"}
    checksums = {}
    for kind, nodes in values().items():
        header = f"{ROWS} \n{COLUMNS} \n{STEP:.2f} \n{SOUTH:.3f} \n{WEST:.3f} "
        np.savetxt(paths[kind], nodes, fmt="%.2f", header=header, comments="")
        checksums[kind] = hashlib.sha256(np.rint(nodes * 100).astype("<i4").tobytes()).hexdigest()
    return Files(grid_dir, paths["geoid"], checksums)
