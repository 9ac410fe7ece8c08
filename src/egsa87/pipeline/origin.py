"""Which system a file's coordinates are in: by the user's word, its CRS, its header or its numbers, in that order."""

import re

from egsa87.crs import wkt
from egsa87.errors import Egsa87Error, GridError, InputError, OptionError
from egsa87.formats.evidence import Evidence, Origin, Prj
from egsa87.formats.job import Job
from egsa87.formats.prj import prj_beside
from egsa87.model.recognise import axis_order, recognise_numbers, why_unrecognised
from egsa87.model.systems import System, get_system
from egsa87.pipeline.known_mislabels import corrected
from egsa87.pipeline.stated import by_words, refuse_other_datum
from egsa87.pipeline.utm_doubt import doubt_about_zones, refuse_likely_utm
from egsa87.wording import joined, tr


def origin_of(job: Job, evidence: Evidence, named: System | None, flag: str = "--from") -> Origin:
    """`named` is the system that the user gave for these coordinates, with `flag`."""
    where = joined(", ", filter(None, (job.name, evidence.where)))
    origin = _origin(job, evidence, named, flag, where)
    if origin.told_by == "numbers" and origin.system.name == "egsa87" and not job.options.repair:
        refuse_likely_utm(evidence.sample, where, flag)
    return origin


def _origin(job: Job, evidence: Evidence, named: System | None, flag: str, where: str) -> Origin:
    if evidence.by_row and evidence.fits:
        refuse_other_datum(job, evidence, flag, named=named is not None)
        if not named and evidence.fits.name in ("EPSG:32634", "EPSG:32635"):
            for notice in doubt_about_zones(evidence.sample, int(evidence.fits.name[-2:]), evidence.by_row, flag):
                job.notice(*notice)
        return Origin(evidence.fits, "header", tr("the column {name!r} says so", name=evidence.by_row))
    crs, why = _crs_of(job, evidence, named)
    if crs and not named:
        crs, why = corrected(job, crs, why, where)
    declared = _declared(job, crs, named, where) if crs else None
    if named:
        if declared and declared.name not in (named.name, *(job.model.planes if job.model else ())):
            job.notice(
                "crs-overridden",
                tr(
                    "{where}: its CRS, {declared}, is set aside for {named}",
                    where=where,
                    declared=declared.name,
                    named=named.name,
                ),
            )
        return Origin(named, "option", tr("it is named with {flag}", flag=flag), crs)
    if doubt := evidence.undecided:
        raise InputError(tr("{where}: {cause}", where=where, cause=doubt.text), code=doubt.code)
    if evidence.fits and not declared:
        return by_words(job, evidence, evidence.fits, flag)
    typical = evidence.typical
    if typical is None:
        if declared:
            return Origin(declared, "crs", why, crs)
        raise InputError(
            tr("{where}: it has no CRS and no coordinates; name the system with --from", where=where), code="empty"
        )
    reading = recognise_numbers(*typical)
    numbers = f"{typical[0]:.10g}, {typical[1]:.10g}"
    if declared is None:
        if reading:
            return Origin(reading.system, "numbers", tr("it has no CRS, and its numbers fit this system"))
        cause = why_unrecognised(*typical[:2])
        raise InputError(
            tr(
                "{where}: it has no CRS, and the numbers ({numbers}) are not Greek: {cause}",
                where=where,
                numbers=numbers,
                cause=cause,
            ),
            code="unrecognised",
        )
    if reading and axis_order(declared, *typical[:2]) is None:
        raise InputError(
            tr(
                "{where}: its CRS is {declared}, but the numbers ({numbers}) are outside Greece in it, and look like "
                "{system}. If the CRS is wrong, name the system with --from",
                where=where,
                declared=declared.name,
                numbers=numbers,
                system=reading.system.name,
            ),
            code="crs-contradicted",
        )
    return Origin(declared, "crs", why, crs)


def _declared(job: Job, crs: str, named: System | None, where: str) -> System | None:
    """A CRS that cannot be used refuses the file, unless the user has named the system."""
    try:
        return get_system(crs, job.options.grid_dir)
    except Egsa87Error as error:
        if isinstance(error, GridError) and not named:
            raise  # a Hatt sheet needs its table, which the command then fetches
        if named:
            job.notice(
                "crs-overridden", tr("{where}: its own CRS is set aside for {named}", where=where, named=named.name)
            )
            return None
        if not isinstance(error, OptionError):
            raise InputError(tr("{where}: {error}", where=where, error=error), code=error.code) from None
        if wkt.is_bare_name(crs):
            text = tr("{where}: its CRS is only a name, {crs!r}; name the system with --from", where=where, crs=crs)
        else:
            text = tr("{where}: its CRS is damaged or unknown; name the system with --from", where=where)
        raise InputError(text, code="unknown-crs") from None


def _crs_of(job: Job, evidence: Evidence, named: System | None) -> tuple[str | None, str]:
    """The file's own CRS, else its format's, else that of its .prj; and which of those it is, in words."""
    own, why = wkt.declared_crs(evidence.crs), tr("the file's CRS says so")
    prj = evidence.prj or (prj_beside(job.input) if job.reads.prj else None)
    if not (own or named) and evidence.usual_crs and (typical := evidence.typical):
        if not max(map(abs, typical[:2])) > 180:
            own, why = evidence.usual_crs, tr("{format} with no CRS is in this system", format=job.reads.title)
        elif not prj:
            text = tr(
                "{name}: {format} with no crs is WGS84, but this holds metres; the system is told from them",
                name=job.name,
                format=job.reads.title,
            )
            job.notice("crs-contradicted", text)
    if prj is None or (prj.rival and (own or named)):
        return own, why
    crs = wkt.declared_crs(prj.text)
    if not own:
        if crs and not named:
            _check_prj(job, prj, crs, evidence)
        return crs, tr("{prj} says so", prj=prj.name)
    # A .prj that is not needed may be any program's project file.
    if crs and not named and not wkt.is_bare_name(crs) and wkt.parsed(crs) and _name(crs) != _name(own):
        text = tr(
            "{name}: its own CRS, {own}, is used, although {prj} says {other}; --from chooses",
            name=job.name,
            own=_name(own),
            prj=prj.name,
            other=_name(crs),
        )
        job.notice("crs-prj-ignored", text)
    return own, why


def _check_prj(job: Job, prj: Prj, crs: str, evidence: Evidence) -> None:
    if not re.match(r"\w+\s*\[|\w+:\d|(LOCAL_CS|ENGCRS)", prj.text):
        raise InputError(
            tr("{name}: {prj}: its CRS is not WKT; name the system with --from", name=job.name, prj=prj.name),
            code="unknown-crs",
        )
    if not (wkt.is_bare_name(crs) or wkt.parsed(crs)):
        raise InputError(
            tr(
                "{name}: {prj} is cut or damaged; replace it, or name the system with --from",
                name=job.name,
                prj=prj.name,
            ),
            code="bad-prj",
        )
    if prj.rival:
        doubt = tr(
            "{name} has no CRS of its own, and {prj} may belong to {rival}",
            name=job.name,
            prj=prj.name,
            rival=prj.rival,
        )
        reading = recognise_numbers(*typical) if (typical := evidence.typical) else None
        said = "htrs07" if _name(crs) in ("wgs84", "EPSG:4258") else _name(crs)  # the very same degrees
        if reading and reading.system.name != said:
            raise InputError(
                tr(
                    "{doubt}: that says {name}, and the numbers look like {system}. Say which is right with --from",
                    doubt=doubt,
                    name=_name(crs),
                    system=reading.system.name,
                ),
                code="prj-in-doubt",
            )
        job.notice("crs-prj-shared", tr("{doubt}; its {name} is taken for both", doubt=doubt, name=_name(crs)))


def _name(crs: str) -> str:
    """The same for every spelling of one CRS."""
    try:
        system = get_system(crs)
    except Egsa87Error:
        return tr("an unsupported system")
    foreign = wkt.parsed(system.wkt) if system.wkt else None
    code = foreign.to_epsg() if foreign else None
    return f"EPSG:{code}" if code else system.name
