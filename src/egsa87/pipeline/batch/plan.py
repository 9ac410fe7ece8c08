"""Which files the folders and patterns mean, and what each becomes in the output folder."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from egsa87.errors import InputError, OptionError
from egsa87.files.patterns import is_pattern, matching
from egsa87.files.side_files import files_of, is_geodatabase, owner_of
from egsa87.formats.options import Options
from egsa87.formats.table import ENDINGS, FORMATS, TEXT, format_of, own_ending
from egsa87.pipeline.batch.record import RECORD_NAME
from egsa87.wording import os_cause, tr

MAX_FILES = 1_000_000

_NOT_LISTS = {ending for format in FORMATS if format.kind != "list" for ending in format.endings}
_NOT_LISTS -= {".parquet", ".tab"}


@dataclass(frozen=True)
class Item:
    name: str
    """The input as the user would write it."""
    input: Path
    beside: tuple[Path, ...]
    """Its side files."""
    output: Path
    """Within the output folder."""


@dataclass
class Plan:
    folder: Path
    items: list[Item] = field(default_factory=list)
    refused: list[tuple[str, InputError]] = field(default_factory=list)
    """Names that lead to no conversion, with the cause."""
    passed_over: set[str] = field(default_factory=set)
    """Files in a folder whose ending is none of the known formats."""


def plan_batch(inputs: Sequence[str], folder: Path, options: Options) -> Plan:
    """Sub-folders are mirrored."""
    if not folder.is_dir() and (folder.exists() or folder.suffix.lower() in ENDINGS):
        raise OptionError(
            tr("{folder} names a file; many files are not merged, and need an output folder", folder=folder)
        )
    if "-" in inputs:
        raise OptionError(tr("standard input cannot be one of many files"))
    plan = Plan(folder.resolve())
    not_data = {Path(path).resolve() for path in (options.geoid, options.model) if path}
    found: dict[Path, tuple[Path, Path]] = {}
    for text in inputs:
        for path, base in _expand(text, plan):
            if path.resolve() not in not_data:
                found.setdefault(path.resolve(), (path, base))
            if len(found) > MAX_FILES:
                raise InputError(
                    tr("{text} holds more than the limit of {max_files:,} files", text=text, max_files=MAX_FILES),
                    code="too-large",
                )
    if not found and not plan.refused:
        raise InputError(tr("there is nothing to convert in {names}", names=", ".join(inputs)), code="no-file")

    plan.passed_over -= {str(path) for path, _ in found.values()}
    side_files, taken = cache(_side_files_in), set()
    outputs = _outputs(list(found.values()), options)
    for (path, _), output in zip(found.values(), outputs, strict=True):
        target = (plan.folder / output).resolve()
        if target in found or target in taken:
            names = {"path": path, "output": folder / output}
            cause = (
                tr("{path}: its output, {output}, would replace an input; choose another folder with -o", **names)
                if target in found
                else tr(
                    "{path}: its output, {output}, would replace that of another file; choose another folder with -o",
                    **names,
                )
            )
            plan.refused.append((str(path), InputError(cause, code="exists")))
            continue
        taken.add(target)
        absolute = _absolute(path)
        near = side_files(absolute.parent)
        beside = sorted({*near.get(path.stem.casefold(), ()), *near.get(path.name.casefold(), ())})
        beside = files_of(absolute) if is_geodatabase(absolute) else beside
        plan.items.append(Item(str(path), absolute, tuple(beside), output))
    return plan


def _expand(text: str, plan: Plan) -> Iterator[tuple[Path, Path]]:
    """Each file, with the folder that the output folder stands for."""
    path = Path(text)
    if not is_pattern(text):
        base, matches = path if path.is_dir() and not is_geodatabase(path) else path.parent, [path]
        if path.is_dir() and path.resolve() == plan.folder:
            raise OptionError(tr("{text} is both an input and the output folder; choose another with -o", text=text))
    else:
        base, matches = matching(path)
        holds_data = cache(partial(_holds_data, plan))
        matches = [
            match
            for match in matches
            if all(map(holds_data, (match, *match.parents)[not match.is_dir() : len(match.parts) - len(base.parts)]))
        ]
        if not matches:
            plan.refused.append((text, InputError(tr("{text} matches no file", text=text), code="no-file")))
    for match in matches:
        if is_geodatabase(match):
            yield match, base
        elif match.is_dir():
            yield from ((file, base) for file in _walk(match, plan))
        elif not match.is_file():
            plan.refused.append(
                (str(match), InputError(tr("{match} does not exist, or is no file", match=match), code="no-file"))
            )
        elif _is_data(match):
            yield match, base


def _holds_data(plan: Plan, folder: Path) -> bool:
    """The output folders of this batch and of earlier ones are read only if they are named."""
    hidden = folder.name.startswith((".", "__MACOSX"))
    return not hidden and folder.resolve() != plan.folder and not os.path.lexists(folder / RECORD_NAME)


def _is_data(path: Path) -> bool:
    """Side files and Office's lock files are not. An .xml is a side file unless it is LandXML."""
    landxml = (
        path.suffix.lower() == ".xml" and path.is_file() and os.access(path, os.R_OK) and format_of(path) is not TEXT
    )
    return not path.name.startswith("~$") and (landxml or owner_of(path) is None)


def _walk(top: Path, plan: Plan) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        plan.refused.append(
            (
                str(error.filename),
                InputError(f"{error.filename}: " + os_cause(error), code="no-file"),
            )
        )

    for parent, folders, names in os.walk(top, onerror=refuse):
        folders[:] = sorted(name for name in folders if _holds_data(plan, Path(parent, name)))
        yield from filter(is_geodatabase, (Path(parent, name) for name in folders))
        folders[:] = [name for name in folders if not is_geodatabase(Path(parent, name))]
        for path in (Path(parent, name) for name in sorted(names)):
            if path.name.startswith(".") or not _is_data(path):
                continue
            if path.suffix.lower() in ENDINGS and path.is_file():
                yield path
            else:
                plan.passed_over.add(str(path))


def _absolute(path: Path) -> Path:
    """Links are not followed: side files lie beside the name that the user gave."""
    return Path(os.path.abspath(path))  # noqa: PTH100


def _outputs(files: list[tuple[Path, Path]], options: Options) -> list[Path]:
    """If two inputs would get one name, all keep as much of their path as tells them apart, then their ending too."""
    places = [_absolute(path).relative_to(_absolute(base)) for path, base in files]
    if len({str(place).casefold() for place in places}) < len(places):
        try:
            common = Path(os.path.commonpath([_absolute(base) for _, base in files]))
            places = [_absolute(path).relative_to(common) for path, _ in files]
        except ValueError:  # on different drives
            places = [Path(re.sub(r"\W", "", path.drive), *path.parts[1:]) for path in (_absolute(p) for p, _ in files)]
    renamed = [place.with_suffix(_output_ending(path, options)) for place, (path, _) in zip(places, files, strict=True)]
    uses = Counter(str(place).casefold() for place in renamed)
    return [
        place.with_name(place.name + new.suffix) if new != place and uses[str(new).casefold()] > 1 else new
        for place, new in zip(places, renamed, strict=True)
    ]


def _output_ending(path: Path, options: Options) -> str:
    if options.format and path.suffix.lower() not in _NOT_LISTS:
        return f".{options.format}"
    return own_ending(path) if path.suffix.lower() in ENDINGS else path.suffix


def _side_files_in(folder: Path) -> dict[str, list[Path]]:
    """By the name or stem of the file that they belong to."""
    owners = defaultdict(list)
    for path in folder.iterdir():
        if (name := owner_of(path)) is not None and path.is_file():
            owners[name.casefold()].append(path)
    return owners
