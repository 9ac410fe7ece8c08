"""The structure of a drawing: its sections, records, entities and blocks."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
from ezdxf.lldxf.const import acad_release
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.tools.codepage import toencoding

from egsa87.files.encodings import codec_named, likeliest_encoding
from egsa87.formats.dxf.tags import ABSENT, Tags
from egsa87.wording import joined, tr, trn

_FOLLOWERS = {"VERTEX": "POLYLINE", "ATTRIB": "INSERT"}
_PAPER_SPACE = re.compile(rb"[*$]PAPER_SPACE", re.IGNORECASE)


class Record:
    """A run of tags: usually from one group code 0 to the next, or a part of that."""

    __slots__ = ("end", "kind", "start", "tags")

    def __init__(self, tags: Tags, kind: str, start: int, end: int) -> None:
        self.tags, self.kind, self.start, self.end = tags, kind, start, end

    def find(self, code: int) -> int:
        """The index of the first tag with this code, or ABSENT."""
        codes = self.tags.codes[self.start : self.end]
        return self.start + codes.index(code) if code in codes else ABSENT

    def all(self, *codes: int) -> list[int]:
        return [i for i, code in enumerate(self.tags.codes[self.start : self.end], self.start) if code in codes]

    def number(self, code: int, default: float = 0.0) -> float:
        index = self.find(code)
        return default if index == ABSENT else self.tags.old[index]

    def flags(self, code: int = 70) -> int:
        value = self.number(code)
        return int(value) if abs(value) < 2**32 else 0

    def raw(self, code: int) -> bytes:
        index = self.find(code)
        return b"" if index == ABSENT else self.tags.raw(index)

    def is_finite(self) -> bool:
        return math.isfinite(sum(self.tags.old[self.start : self.end]))

    def span(self, start: int, end: int) -> "Record":
        return Record(self.tags, self.kind, start, end)

    def cut(self, code: int, value: bytes | None = None) -> tuple["Record", "Record"]:
        """What comes before the first such tag, and the rest, which is empty if there is none."""
        at = next((i for i in self.all(code) if value is None or self.tags.raw(i) == value), self.end)
        return self.span(self.start, at), self.span(at, self.end)

    def split(self, code: int) -> list["Record"]:
        """The runs that each start with this code."""
        return [self.span(start, end) for start, end in pairwise([*self.all(code), self.end])]

    def __bool__(self) -> bool:
        return self.end > self.start


Entity = list[Record]
"""An entity's own record, then those of its vertices or attributes."""


@dataclass
class Block:
    head: Record
    entities: list[Entity] = field(default_factory=list)

    @property
    def is_xref(self) -> bool:
        return bool(self.head.flags() & 12)


class Drawing:
    """Refuses a file whose structure is broken. `encoding` overrides the drawing's code page."""

    def __init__(self, path: Path, name: str, encoding: str | None = None) -> None:
        self.tags = Tags(path, name)
        self._named_encoding = encoding
        self.header: dict[str, Record] = {}
        self.tables: list[Record] = []
        self.objects: list[Record] = []
        self.blocks: dict[bytes, Block] = {}
        self.model: list[Entity] = []
        self.paper: list[Entity] = []
        entities: list[Entity] = []
        for head, records in self._sections():
            match head.raw(2).upper():
                case b"HEADER":
                    self.header = {variable.raw(9).decode("latin-1"): variable for variable in head.split(9)}
                case b"TABLES":
                    self.tables += records
                case b"BLOCKS":
                    self._read_blocks(records)
                case b"ENTITIES":
                    entities += self._entities(records)
                case b"OBJECTS":
                    self.objects += records
        self._sort_into_spaces(entities)

    def variable(self, name: str) -> Record:
        """A header variable; empty if the drawing does not have it."""
        return self.header.get(name) or Record(self.tags, "", 0, 0)

    def block_of(self, record: Record) -> Block | None:
        """The block that an insert or a dimension shows."""
        return self.blocks.get(record.raw(2).upper())

    def text(self, raw: bytes) -> str:
        return decode_dxf_unicode(raw.decode(self.encoding, "replace"))

    def label(self, record: Record) -> str:
        """Names an entity so that it can be found in a CAD program."""
        kind = record.kind[:40]
        entity = tr("INSERT of {block}", block=self.text(record.raw(2))) if kind == "INSERT" else kind
        layer, handle = self.text(record.raw(8)) or "0", self.text(record.raw(5))
        if handle:
            return tr("{entity} (handle {handle}) on layer {layer}", entity=entity, handle=handle, layer=layer)
        return tr("{entity} on layer {layer}", entity=entity, layer=layer)

    @property
    def version(self) -> str:
        return self.variable("$ACADVER").raw(1).decode("ascii", "replace") or "AC1009"

    @property
    def description(self) -> str:
        release = acad_release.get(self.version) or {"AC1006": "R10", "AC1004": "R9"}.get(self.version, self.version)
        count = trn("{count:,} entity", "{count:,} entities", len(self.model))
        return joined(
            ", ", [tr("binary DXF {release}", release=release) if self.tags.binary else f"DXF {release}", count]
        )

    @property
    def declared_encoding(self) -> str:
        page = self.variable("$DWGCODEPAGE").raw(3).decode("ascii", "replace").upper()
        if self.version >= "AC1021":
            return "utf-8"
        return {"DOS737": "cp737", "DOS869": "cp869", "ISO8859-7": "iso8859-7"}.get(page) or toencoding(page)

    @cached_property
    def encoding(self) -> str:
        """What the text is really in. Many Greek drawings claim Windows-1252, and GIS programs write UTF-8 in any."""
        if self._named_encoding:
            return codec_named(self._named_encoding)
        tags, declared = self.tags, self.declared_encoding
        indices = np.flatnonzero(np.isin(np.frombuffer(tags.codes, np.int16), (1, 2, 3, 8, 304))).tolist()
        words = b"\n".join(raw for raw in map(tags.raw, indices) if not raw.isascii())
        likeliest = likeliest_encoding(words, western=True) if words else declared
        return likeliest if likeliest == "utf-8" or declared in ("cp1252", "utf-8") else declared

    def _sections(self) -> Iterator[tuple[Record, list[Record]]]:
        tags = self.tags
        starts = np.flatnonzero(np.frombuffer(tags.codes, np.int16) == 0).tolist()
        kinds: dict[bytes, str] = {}
        head: Record | None = None
        records: list[Record] = []
        for start, end in pairwise([*starts, len(tags.codes)]):
            raw = tags.raw(start)
            record = Record(tags, kinds.get(raw) or kinds.setdefault(raw, raw.decode("latin-1").upper()), start, end)
            if (record.kind == "SECTION") != (head is None):
                raise self.tags.damaged(
                    record.start, tr("{kind!r} is out of place: a SECTION or ENDSEC is missing", kind=record.kind[:40])
                )
            if head is None:
                head = record
            elif record.kind == "ENDSEC":
                yield head, records
                head, records = None, []
            else:
                records.append(record)
        if head is not None:
            raise self.tags.damaged(head.start, tr("this section has no end"))

    def _read_blocks(self, records: list[Record]) -> None:
        block = None
        for entity in self._entities(records):
            record = entity[0]
            if (record.kind == "BLOCK") != (block is None):
                raise self.tags.damaged(
                    record.start, tr("{kind!r} is out of place: a BLOCK or ENDBLK is missing", kind=record.kind[:40])
                )
            if block is None:
                block = self.blocks[record.raw(2).upper()] = Block(record)
            elif record.kind == "ENDBLK":
                block = None
            else:
                block.entities.append(entity)

    def _entities(self, records: Iterable[Record]) -> Iterator[Entity]:
        entity: Entity = []
        for record in records:
            if record.kind in _FOLLOWERS:
                if not entity or entity[0].kind != _FOLLOWERS[record.kind]:
                    raise self.tags.damaged(
                        record.start,
                        tr("this {kind} follows no {owner}", kind=record.kind, owner=_FOLLOWERS[record.kind]),
                    )
                entity.append(record)
                continue
            if entity:
                yield entity
            entity = [] if record.kind == "SEQEND" else [record]
        if entity:
            yield entity

    def _sort_into_spaces(self, entities: list[Entity]) -> None:
        blocks = (record for record in self.tables if record.kind == "BLOCK_RECORD" and record.raw(5))
        sheets = {record.raw(5) for record in blocks if _PAPER_SPACE.match(record.raw(2))}
        for entity in entities:
            record = entity[0]
            on_paper = record.number(67) == 1 or record.raw(330) in sheets or record.kind == "VIEWPORT"
            (self.paper if on_paper else self.model).append(entity)
        for name, block in self.blocks.items():
            if _PAPER_SPACE.match(name):
                self.paper += block.entities
            elif re.fullmatch(rb"[*$]MODEL_SPACE", name):
                self.model += block.entities
