"""Text lists from file to file, against cs2cs: 8 million rows of decimals, and degrees, minutes and seconds."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from measure import TM07, agree, header, random_points, row

# A small process starts the command, because a child's peak memory counts that of the process it was forked from.
_TIMER = """
import resource, subprocess, sys, time
with open(sys.argv[1], "wb") as output:
    started = time.perf_counter()
    subprocess.run(sys.argv[2:], stdout=output, stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def timed(stdout, *command):
    """Seconds and peak megabytes."""
    done = subprocess.run([sys.executable, "-c", _TIMER, stdout, *command], capture_output=True, text=True, check=True)
    return tuple(map(float, done.stdout.split()))


def write_lists(folder, count):
    e, n, h = random_points(count)
    lon, lat = TM07(e, n, inverse=True)
    table = pl.DataFrame({"lat": lat.round(9), "lon": lon.round(9), "h": h.round(3)}).with_row_index("id", 1)
    table.drop("id").write_csv(folder / "bare.txt", separator=" ", include_header=False)
    table.write_csv(folder / "plain.csv")
    greek = table.with_columns(id=pl.format("Σ{}", "id")).rename({"id": "Σημείο", "lat": "Φ", "lon": "Λ"})
    with (folder / "greek.csv").open("wb") as file:
        for index, part in enumerate(greek.iter_slices(500_000)):
            text = part.write_csv(separator=";", decimal_comma=True, line_terminator="\r\n", include_header=not index)
            file.write(text.encode("cp1253"))


def write_angle_lists(folder, count):
    """The same angles, to 0.00001″, in decimal degrees and in the sexagesimal forms."""
    e, n, h = random_points(count)
    lon, lat = (np.rint(degrees * 3600e5).astype(np.int64) for degrees in TM07(e, n, inverse=True))
    table = pl.DataFrame({"lat": lat, "lon": lon, "h": h.round(3)}).with_row_index("id", 1)

    def written(form):
        def angle(name, letter):
            units = pl.col(name)
            parts = (units // 360_000_000, units // 6_000_000 % 60, units // 100_000 % 60, units % 100_000)
            digits = (part.cast(pl.String).str.zfill(width) for part, width in zip(parts, (2, 2, 2, 5), strict=True))
            return pl.format(form.replace("L", letter), *digits).alias(name)

        return table.with_columns(angle("lat", "N"), angle("lon", "E"))

    table.with_columns(pl.col("lat", "lon") / 3600e5).write_csv(folder / "degrees.csv")
    written("{}°{}'{}.{}\"L").write_csv(folder / "dms.csv", quote_style="never")
    written("{}.{}{}{}").write_csv(folder / "packed.csv")
    bare = written("{}d{}'{}.{}\"L").drop("id")
    bare.write_csv(folder / "bare.txt", separator=" ", include_header=False, quote_style="never")


def cs2cs(folder):
    """Its seconds, its peak megabytes, and its E and N for bare.txt."""
    cost = timed(folder / "cs2cs.txt", "cs2cs", "-d", "3", "EPSG:4326", "EPSG:2100", folder / "bare.txt")
    found = pl.read_csv(folder / "cs2cs.txt", separator="\t", has_header=False)
    return *cost, (found[:, 0].to_numpy(), found[:, 1].str.extract(r"^(\S+)").cast(float).to_numpy())


def run_angles(count):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_angle_lists(folder, count)

        def convert(name, *options, repeats=3):
            words = ["convert", folder / name, "--to", "egsa87", "-o", folder / "out.csv", "--force", *options]
            cost = min(timed(folder / "log", sys.executable, "-m", "egsa87", *words) for _ in range(repeats))
            return *cost, pl.read_csv(folder / "out.csv", columns=["E", "N"]).to_numpy().T

        ours = convert("degrees.csv", repeats=1)[2]
        peer = min((cs2cs(folder) for _ in range(3)), key=lambda result: result[0])
        for title, (seconds, memory, answers), tolerance in (
            ("cs2cs, DMS", peer, 4),
            ("egsa87, DMS", convert("dms.csv"), 0.0015),
            ("egsa87, DD.MMSS", convert("packed.csv", "--angles", "dd.mmss"), 0.0015),
        ):
            apart = agree(title, ours, answers, tolerance)
            row(title, f"{count:,}", f"{seconds:.2f}", f"{peer[0] / seconds:.1f}×", f"{memory:.0f}", apart)


def run(scale):
    run_decimals(scale)
    for count in (160_000, 2_000_000):
        run_angles(int(count * scale))
    seconds, memory = min(timed(os.devnull, sys.executable, "-c", "import numpy, polars") for _ in range(5))
    row('`python -c "import numpy, polars"`', "", f"{seconds:.2f}", "", f"{memory:.0f}", "")


def run_decimals(scale):
    count = int(8_000_000 * scale)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_lists(folder, count)

        def convert(name, repeats=3):
            words = ["convert", folder / name, "--to", "egsa87", "-o", folder / f"out-{name}", "--force"]
            return min(timed(folder / "log", sys.executable, "-m", "egsa87", *words) for _ in range(repeats))

        def read(name, columns, **options):
            return pl.read_csv(folder / name, columns=columns, **options).to_numpy().T

        peer, memory, theirs = cs2cs(folder)

        def report(name, rows, seconds, memory, apart):
            row(name, f"{rows:,}", f"{seconds:.1f}", f"{peer / count * rows / seconds:.1f}×", f"{memory:.0f}", apart)

        header("", "rows", "seconds", "against cs2cs", "peak MB", "furthest from ours")
        plain = convert("plain.csv")
        ours = read("out-plain.csv", ["E", "N"])
        report("cs2cs, no grid and no identifiers", count, peer, memory, agree("cs2cs", ours, theirs, 4))
        report("egsa87, commas, UTF-8", count, *plain, "")
        greek = convert("greek.csv")
        same = read("out-greek.csv", [1, 2], separator=";", decimal_comma=True, encoding="utf8-lossy")
        report("egsa87, Greek Excel form", count, *greek, agree("Greek Excel", ours, same, 0))
        for stale in {*folder.iterdir()} - {folder / "plain.csv"}:
            stale.unlink()
        title, body = (folder / "plain.csv").read_bytes().split(b"\n", 1)
        with (folder / "long.csv").open("wb") as file:
            file.writelines([title + b"\n", *[body] * 10])
        report("egsa87, commas, UTF-8", count * 10, *convert("long.csv", 1), "")
