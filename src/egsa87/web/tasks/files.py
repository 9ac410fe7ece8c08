"""A file in, a file out."""

import zipfile
from pathlib import Path
from typing import Any

from egsa87 import extras
from egsa87.files.scratch import scratch_folder
from egsa87.formats.options import Options
from egsa87.formats.summary import Summary
from egsa87.formats.table import own_ending
from egsa87.formats.witness import Witness
from egsa87.pipeline.conversion import run
from egsa87.web.admission import admit
from egsa87.web.limits import Limits
from egsa87.web.refusals import message_dict, without_folders
from egsa87.web.speech import SPEECH
from egsa87.web.tasks.answers import as_json
from egsa87.web.uploads import safe_name
from egsa87.wording import tr


def convert(
    files: list[Path], folder: Path, ending: str | None, options: Options, limits: Limits
) -> tuple[Path, dict[str, Any]]:
    """The result, written in `folder`, and the summary. A result of several files is zipped."""
    main = admit(files, limits)
    output = _output(main, folder, ending, options)
    summary = run(main, output, options, name=main.name, lang=SPEECH.get().lang)
    written = sorted(folder.iterdir())
    if len(written) > 1:
        output = folder / f"{output.name}.zip"
        with zipfile.ZipFile(output, "x", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for file in written:
                archive.write(file, file.name)
    return output, summary_dict(summary)


def record(files: list[Path], ending: str | None, options: Options, limits: Limits) -> bytes:
    """The printable record of the same conversion, whose result is not kept."""
    extras.require("analysis", tr("drawing a report"))
    from egsa87.reports.record import conversion_record

    main, witness = admit(files, limits), Witness()
    with scratch_folder() as folder:
        output = _output(main, folder, ending, options)
        run(main, output, options, name=main.name, witness=witness)
        page = conversion_record(witness, lang=SPEECH.get().lang, input_name=main.name, output_name=output.name)
        return as_json({"name": f"{output.stem}.html", "html": without_folders(page.html())})


def _output(main: Path, folder: Path, ending: str | None, options: Options) -> Path:
    suffix = f".{ending or options.format}" if ending or options.format else own_ending(main)
    return folder / safe_name(f"{main.stem}-{(options.to or 'repaired').replace(':', '')}{suffix}")


def summary_dict(summary: Summary) -> dict[str, Any]:
    return {
        "from": summary.source[:200],  # a file's own CRS may have any name
        "to": summary.target,
        "counts": summary.counts,
        "skipped": summary.skipped,
        "accuracy": summary.accuracy,
        "notices": [message_dict(notice) for notice in summary.notices],
    }
