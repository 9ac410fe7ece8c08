"""A drawing to a drawing: the coordinates change, and every other byte stays."""

from pathlib import Path

import numpy as np

from egsa87.errors import OptionError
from egsa87.formats.dxf import views
from egsa87.formats.dxf.drawing import Drawing
from egsa87.formats.dxf.entities import Describer
from egsa87.formats.dxf.georeference import drop_stale_crs
from egsa87.formats.dxf.model_space import ModelSpace
from egsa87.formats.dxf.remarks import remark
from egsa87.formats.dxf.site import Site
from egsa87.formats.job import Job
from egsa87.formats.prj import write_prj
from egsa87.wording import tr


def edit(job: Job, scratch: Path) -> bool:
    for flag in ("layer", "densify"):
        if getattr(job.options, flag) is not None:
            raise OptionError(
                tr("--{flag} does not go with DXF to DXF, where all entities move and none gains a vertex", flag=flag)
            )
    job.rejects.stay = True
    drawing = Drawing(job.input, job.name, job.options.encoding)
    job.summary.read = drawing.description
    describer = Describer(drawing)
    site = Site(job, drawing, describer)
    space = ModelSpace(job, drawing, describer, site)
    space.move()
    views.follow(drawing, site, np.concatenate(space.after))
    remark(job, drawing, site, space)
    if drop_stale_crs(drawing, job.target, on_island=site.mover.placement.on_island):
        job.notice(
            "dxf-crs-removed",
            tr(
                "the drawing's geographic location no longer holds, and is removed; assign {target} in CAD",
                target=job.target.title,
            ),
        )
    drawing.tags.write(job.output)
    if site.new_unit == 1:  # a .prj would say metres of a drawing in millimetres
        write_prj(job.output, site.mover.target_crs)
    return True
