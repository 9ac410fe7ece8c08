"""Rectangles, in degrees or metres."""

from typing import NamedTuple

from egsa87.geodesy.numeric import Values


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    def contains(self, x: Values, y: Values) -> Values:
        """True inside and on the edge; false for NaN."""
        return (x >= self.west) & (x <= self.east) & (y >= self.south) & (y <= self.north)

    def grown(self, margin: float) -> "Box":
        return Box(self.west - margin, self.south - margin, self.east + margin, self.north + margin)

    def moved(self, dx: float, dy: float) -> "Box":
        return Box(self.west + dx, self.south + dy, self.east + dx, self.north + dy)
