"""A table's spatial index, built in bulk. Inserting row by row into SQLite's R-tree takes ten times as long.

The boxes are packed by sort-tile-recursive into the tree's own three tables, whose layout is described at the top of
SQLite's rtree.c and is part of its file format.
"""

import math
import sqlite3

import numpy as np
from numpy.typing import NDArray

from egsa87.formats.layers.geopackage.database import Entry, quoted
from egsa87.geodesy.numeric import Floats

SORTED_TOGETHER = 2**19
"""Boxes in memory at a time."""

_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
_ROOT = 1
Cells = NDArray[np.void]


class SpatialIndex:
    """Empties the index of a table, if it has one. `finish` must follow the last `add`."""

    def __init__(self, db: sqlite3.Connection, entry: Entry) -> None:
        query = "SELECT name, sql FROM sqlite_master WHERE type = 'table' AND name = ? COLLATE NOCASE"
        self._db = db
        self._name: str
        self._name, sql = db.execute(query, [f"rtree_{entry.name}_{entry.column}"]).fetchone() or ("", "")
        self._waiting: list[Cells] = []
        self._leaves: list[Cells] = []
        self._last_node = _ROOT
        if self._name:
            db.execute(f"DROP TABLE {self._table()}")
            db.execute(sql)
        self._node_bytes = self._open_nodes() if self._name else 0
        self._capacity = (self._node_bytes - 4) // _CELL.itemsize

    def add(self, ids: NDArray[np.int64], boxes: Floats) -> None:
        """`boxes` has rows of the least and greatest x, then y."""
        if self._node_bytes:
            if sum(map(len, self._waiting)) >= SORTED_TOGETHER:
                self._leaves.append(self._pack(np.concatenate(self._waiting, dtype=_CELL), "_rowid"))
                self._waiting = []
            self._waiting += [_cells(ids, _rounded_outwards(boxes))] if len(ids) else []
        elif self._name:
            rows = zip(ids.tolist(), *boxes.T.tolist(), strict=True)
            self._db.executemany(f"INSERT INTO {self._table()} VALUES (?, ?, ?, ?, ?)", rows)

    def finish(self) -> None:
        if not (self._waiting or self._leaves):
            return
        cells, links, depth = np.concatenate([np.empty(0, _CELL), *self._waiting], dtype=_CELL), "_rowid", 0
        while len(cells) > self._capacity or self._leaves:
            packed = [self._pack(cells, links)] if len(cells) else []
            cells, links, depth = np.concatenate([*self._leaves, *packed], dtype=_CELL), "_parent", depth + 1
            self._leaves = []
        self._write(cells, np.array([_ROOT]), links, depth)

    def _table(self, ending: str = "") -> str:
        return quoted(self._name + ending)

    def _open_nodes(self) -> int:
        """The size of a node; or 0 if this is no plain R-tree, or SQLite is built to guard the tree's tables."""
        columns = [
            len(self._db.execute("SELECT * FROM pragma_table_info(?)", [self._name + ending]).fetchall())
            for ending in ("", "_rowid")
        ]
        try:
            self._db.execute(f"UPDATE {self._table('_node')} SET data = data")
        except sqlite3.OperationalError:
            return 0
        return int(self._db.execute(f"SELECT length(data) FROM {self._table('_node')}").fetchone()[0]) * (
            columns == [5, 2]
        )

    def _pack(self, cells: Cells, links: str) -> Cells:
        """Write cells to new nodes, neighbours together, and return the cells that stand for those nodes."""
        count = -(-len(cells) // self._capacity)
        box = cells["box"]
        strips = np.empty(len(cells), np.int32)
        strips[np.argsort(box[:, 0] + box[:, 1])] = np.arange(len(cells)) // (math.isqrt(count) * self._capacity)
        cells = cells[np.lexsort((box[:, 2] + box[:, 3], strips))]
        nodes = np.arange(count) + self._last_node + 1
        self._last_node += count
        self._write(cells, nodes, links, 0)
        starts, sides = np.arange(count) * self._capacity, cells["box"].T
        around = [pick.reduceat(side, starts) for pick, side in zip((np.minimum, np.maximum) * 2, sides, strict=True)]
        return _cells(nodes, np.stack(around, axis=1))

    def _write(self, cells: Cells, nodes: NDArray[np.int64], links: str, depth: int) -> None:
        """`links` is the table that says which node each cell is in. Only the root states its depth."""
        parts = (cells[start : start + self._capacity] for start in range(0, len(cells), self._capacity))
        blobs = (
            (depth.to_bytes(2) + len(part).to_bytes(2) + part.tobytes()).ljust(self._node_bytes, b"\0")
            for part in parts
        )
        self._db.executemany(
            f"REPLACE INTO {self._table('_node')} VALUES (?, ?)", zip(nodes.tolist(), blobs, strict=True)
        )
        order = np.argsort(cells["id"])
        for part in np.array_split(order, len(order) // 2**16 + 1):
            rows = zip(cells["id"][part].tolist(), nodes[part // self._capacity].tolist(), strict=True)
            self._db.executemany(f"INSERT INTO {self._table(links)} VALUES (?, ?)", rows)


def _cells(ids: NDArray[np.int64], boxes: NDArray[np.float32]) -> Cells:
    cells = np.empty(len(ids), _CELL)
    cells["id"], cells["box"] = ids, boxes
    return cells


def _rounded_outwards(boxes: Floats) -> NDArray[np.float32]:
    outwards, near = np.array([-np.inf, np.inf] * 2, np.float32), boxes.astype(np.float32)
    return np.where((boxes - near) * np.sign(outwards) > 0, np.nextafter(near, outwards), near)
