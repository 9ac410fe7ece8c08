"""Resampling a simulated orthophoto from UTM to ΕΓΣΑ87, against gdalwarp with two threads."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pyproj
import rasterio
from measure import agree, best_seconds, header, row
from rasterio.windows import Window

import egsa87

PIXEL = 0.05
WAVE = 60.0  # pixels
PATCH = 240  # a whole number of waves


def simulated_orthophoto(path, side):
    """Waves across in red and down in green, whose phase tells where a pixel came from, and noise in blue."""
    profile = {"width": side, "height": side, "count": 3, "dtype": "uint8", "tiled": True, "photometric": "RGB"}
    transform, rng = rasterio.Affine(PIXEL, 0, 740_000, 0, -PIXEL, 4_205_000), np.random.default_rng(0)
    wave = np.rint(128 + 120 * np.cos(2 * np.pi * (np.arange(side) + 0.5) / WAVE)).astype(np.uint8)
    with rasterio.open(path, "w", crs="EPSG:32634", transform=transform, **profile) as dataset:
        for top in range(0, side, 1024):
            down = wave[top : top + 1024, None]
            noise = rng.integers(0, 256, (down.size, side), np.uint8)
            dataset.write(np.stack(np.broadcast_arrays(wave, down, noise)), window=Window(0, top, side, down.size))
    return transform


def misplacement(path, transform, to_utm):
    """At nine places, how far in metres the waves lie from where `to_utm` says that they belong."""
    found = []
    with rasterio.open(path) as dataset:
        for across, down in np.ndindex(3, 3):
            left = int((dataset.width - PATCH) * (0.2 + 0.3 * across))
            top = int((dataset.height - PATCH) * (0.2 + 0.3 * down))
            rows, columns = np.mgrid[top : top + PATCH, left : left + PATCH] + 0.5
            places = ~transform @ to_utm(*dataset.transform @ (columns.ravel(), rows.ravel()))
            bands = dataset.read((1, 2), window=Window(left, top, PATCH, PATCH)).reshape(2, -1) - 128.0
            for band, place in zip(bands, places, strict=True):
                angle = 2 * np.pi * place / WAVE
                cosine, sine = np.linalg.lstsq(np.column_stack([np.cos(angle), np.sin(angle)]), band)[0]
                found.append(np.arctan2(sine, cosine) / (2 * np.pi) * WAVE * PIXEL)
    return np.reshape(found, (-1, 2)).T


def run(scale):
    side = max(1000, int(12_000 * scale**0.5))
    header("raster", "gdalwarp, seconds", "egsa87, seconds", "ratio", "gdalwarp from PROJ", "egsa87 from the model")
    with tempfile.TemporaryDirectory() as folder:
        source, ours, theirs = (Path(folder, f"{name}.tif") for name in ("in", "ours", "theirs"))
        transform = simulated_orthophoto(source, side)
        warp = "gdalwarp -q -t_srs EPSG:2100 -r bilinear -multi -wo NUM_THREADS=2 -co TILED=YES"
        convert = "-m egsa87 convert --to egsa87 --resampling bilinear"
        commands = {
            theirs: [*warp.split(), source, theirs],
            ours: [sys.executable, *convert.split(), source, "-o", ours],
        }
        gdal, egsa = (
            best_seconds(
                partial(subprocess.run, command, check=True, capture_output=True),
                3,
                before=partial(output.unlink, missing_ok=True),
            )
            for output, command in commands.items()
        )

        # gdalwarp shifts the datum where egsa87 applies the model, so each is held to its own transformation.
        def by_model(x, y):
            result = egsa87.Transformer("egsa87", "EPSG:32634").transform(x, y)
            return result.x, result.y

        by_shift = pyproj.Transformer.from_crs(2100, 32634, always_xy=True).transform
        apart = [
            agree(path.stem, misplacement(path, transform, to_utm), (0, 0), share * PIXEL)
            for path, to_utm, share in ((theirs, by_shift, 0.2), (ours, by_model, 0.1))
        ]
        row(f"{side:,}² × 3 bytes", f"{gdal:.2f}", f"{egsa:.2f}", f"{gdal / egsa:.1f}×", *apart)
