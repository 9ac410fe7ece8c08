"""A drawing as an ezdxf document, for its geometry. It is built from tags already read, so no file is opened."""

import logging
import math
from collections.abc import Iterator

from ezdxf.document import Drawing as Document
from ezdxf.entities.dxfentity import DXFEntity
from ezdxf.lldxf import types
from ezdxf.lldxf.const import DXFError

from egsa87.errors import InputError
from egsa87.formats.dxf.drawing import Drawing, Entity, Record
from egsa87.formats.dxf.entities import DEEPEST_BLOCKS, DIMENSIONS
from egsa87.wording import tr

MOST_DRAWN_ENTITIES = 5_000_000
EZDXF_FAULTS = (
    DXFError,
    ArithmeticError,
    AssertionError,
    AttributeError,
    LookupError,
    RuntimeError,
    TypeError,
    ValueError,
)
"""What ezdxf raises on numbers or tags that make no sense."""
_INTEGERS = types.BYTES | types.INT16 | types.INT32 | types.INT64
_COMMENT = 999
_PROSE = (1, 3, 304)  # text, whose spaces count; around a name they do not

# Without a handler, Python would print ezdxf's warnings about untidy files.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def load_model(drawing: Drawing) -> Iterator[tuple[Entity, DXFEntity | None]]:
    """Each entity of model space, as records and as ezdxf sees it."""
    _refuse_too_many(drawing)
    # Handles may be missing or repeat, so the entities get new ones by which to find them again.
    handles = {entity[0].start: f"7E{entity[0].start:012X}" for entity in drawing.model}
    try:
        document = Document.load(_tags(drawing, handles))
    except EZDXF_FAULTS as error:
        raise InputError(
            tr("{name}: the drawing is damaged: {error}", name=drawing.tags.name, error=error), code="corrupt"
        ) from None
    for entity in drawing.model:
        yield entity, document.entitydb.get(handles[entity[0].start])


def _tags(drawing: Drawing, handles: dict[int, str]) -> Iterator[types.DXFTag]:
    tags, renamed = drawing.tags, False
    for index, code in enumerate(tags.codes):
        if code in types.DOUBLE:
            yield types.DXFTag(code, tags.old[index])
        elif code in _INTEGERS:
            yield types.DXFTag(code, int(tags.old[index]))
        elif code == 0:
            yield types.DXFTag(0, tags.raw(index).decode("latin-1").upper())
            if renamed := index in handles:
                yield types.DXFTag(5, handles[index])
        elif code not in types.BINARY_DATA and code != _COMMENT and not (code == 5 and renamed):
            yield types.DXFTag(code, drawing.text(tags.unstripped(index) if code in _PROSE else tags.raw(index)))
    yield types.DXFTag(0, "EOF")


def _refuse_too_many(drawing: Drawing) -> None:
    """A few nested blocks or one array can stand for billions of entities."""
    sizes: dict[int, float] = {}

    def size(record: Record, depth: int) -> float:
        block = drawing.block_of(record) if record.kind in ("INSERT", *DIMENSIONS) else None
        if block is None:
            return 1
        if depth > DEEPEST_BLOCKS:
            return math.inf
        if block.head.start not in sizes:
            sizes[block.head.start] = math.inf  # until it is known, for a block that holds itself
            sizes[block.head.start] = 1 + sum(size(entity[0], depth + 1) for entity in block.entities)
        copies = max(record.flags(70), 1) * max(record.flags(71), 1) if record.kind == "INSERT" else 1
        return copies * sizes[block.head.start]

    if sum(size(entity[0], 1) for entity in drawing.model) > MOST_DRAWN_ENTITIES:
        raise InputError(
            tr(
                "{name}: with its blocks opened it has over {most_drawn_entities:,} entities, or blocks more than "
                "{deepest_blocks} deep, which are the limits for a layer",
                name=drawing.tags.name,
                most_drawn_entities=MOST_DRAWN_ENTITIES,
                deepest_blocks=DEEPEST_BLOCKS,
            ),
            code="too-large",
        )
