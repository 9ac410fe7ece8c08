"""Control points in, a report out."""

from pathlib import Path

from egsa87 import extras
from egsa87.formats.options import Options
from egsa87.formats.table import format_of
from egsa87.web.admission import admit
from egsa87.web.limits import Limits, megabytes
from egsa87.web.refusals import Refusal, message_dict, too_large
from egsa87.web.speech import SPEECH
from egsa87.web.tasks.answers import as_json
from egsa87.wording import tr


def report(first: list[Path], second: list[Path], kind: str, options: Options, limits: Limits) -> bytes:
    """`kind` is "evaluate" or "diagnose". The page words the findings itself, and shows the report below them."""
    extras.require("analysis", tr("checking control points"))
    from egsa87.analysis import diagnose, evaluate
    from egsa87.pipeline.point_pairs import read_pairs
    from egsa87.reports.diagnosis import diagnosis_report
    from egsa87.reports.evaluation import evaluation_report

    lang = SPEECH.get().lang
    paths = [_list(files, limits) for files in (first, second) if files]
    pairs = read_pairs(paths[0], paths[1] if second else None, options, names=[path.name for path in paths])
    if kind == "evaluate":
        evaluation = evaluate(pairs, options.method, region=options.region, skip_bad=options.skip_bad)
        findings, notices, html = (
            evaluation.to_dict(),
            evaluation.notices,
            evaluation_report(evaluation, lang=lang).html(),
        )
    else:
        diagnosis = diagnose(pairs, skip_bad=options.skip_bad)
        findings, notices, html = diagnosis.to_dict(), diagnosis.notices, diagnosis_report(diagnosis, lang=lang).html()
        findings["evidence"] = [message_dict(message) for message in diagnosis.evidence]
    del findings["points"]
    return as_json(
        {**findings, "kind": kind, "lang": lang, "notices": [message_dict(notice) for notice in notices], "html": html}
    )


def _list(files: list[Path], limits: Limits) -> Path:
    path = admit(files, limits)
    if format_of(path).kind != "list":
        raise Refusal(
            422, "not-a-list", tr("{name}: control points come as a list, in text or a workbook", name=path.name)
        )
    if path.stat().st_size > limits.table:
        raise too_large(
            tr(
                "{name} is over the limit of {size} for control points",
                name=path.name,
                size=megabytes(limits.table),
            )
        )
    return path
