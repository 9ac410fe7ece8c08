"""The seeded damage test: a cut or corrupted file converts, or is refused with a cause and leaves no output."""

import random
import tempfile
from pathlib import Path

import egsa87


def damaged(data, count, seed=0):
    """Yields what was done and the bytes: cuts, changed bytes, lost and repeated stretches, and lost lines."""
    rng = random.Random(seed)
    for index in range(count):
        at, length = rng.randrange(len(data)), rng.randint(1, 40)
        match index % 5:
            case 0:
                yield f"cut at {at}", data[:at]
            case 1:
                changed = bytearray(data)
                places = [rng.randrange(len(data)) for _ in range(rng.randint(1, 4))]
                for place in places:
                    changed[place] = rng.choice([rng.randrange(256), *b'0.,-e" \n<{'])
                yield f"bytes {places} changed", bytes(changed)
            case 2:
                yield f"{length} bytes lost at {at}", data[:at] + data[at + length :]
            case 3:
                yield f"{length} bytes repeated at {at}", data[: at + length] + data[at:]
            case _:
                lines = data.splitlines(keepends=True)
                del lines[lost := rng.randrange(len(lines))]
                yield f"line {lost + 1} lost", b"".join(lines)


def survives_damage(sample, tmp_path, output="out.csv", *, count=25, seed=0, beside=(), **options):
    """Converts `sample`, a path, whole and then damaged in `count` ways. The options are those of `egsa87.convert`.

    `beside` are files that it needs, which stay whole. Returns how many of the damaged copies were refused.
    """

    def convert(data):
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        for path in beside:
            (folder / path.name).write_bytes(path.read_bytes())
        (folder / sample.name).write_bytes(data)
        before = set(folder.iterdir())
        try:
            egsa87.convert(folder / sample.name, folder / output, **options)
        except egsa87.Egsa87Error as error:
            assert error.code and Path(sample.name).stem in str(error), f"no code, or the file is not named: {error}"
            assert set(folder.iterdir()) == before, "a refusal left files behind"
            return error
        assert (folder / output).stat().st_size, "the output is empty"
        return None

    whole = sample.read_bytes()
    assert convert(whole) is None, "the whole sample is refused"
    refused = 0
    for what, data in damaged(whole, count, seed):
        try:
            refused += convert(data) is not None
        except Exception as error:
            error.add_note(f"{sample.name}, {what}")
            raise
    return refused
