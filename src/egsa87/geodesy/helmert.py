"""The 7-parameter similarity between geocentric frames, in its linear coordinate-frame form."""

import math
from dataclasses import astuple, dataclass

from egsa87.geodesy.numeric import Triple, Values

ARCSECOND = math.radians(1 / 3600)


@dataclass(frozen=True)
class Helmert:
    """Translations in metres, rotations in arcseconds, the scale difference in parts per million."""

    tx: float = 0.0
    ty: float = 0.0
    tz: float = 0.0
    rx: float = 0.0
    ry: float = 0.0
    rz: float = 0.0
    ds: float = 0.0

    def apply(self, x: Values, y: Values, z: Values) -> Triple:
        """The scale does not multiply the rotations, as it does in PROJ: the official text rules that form out."""
        rx, ry, rz, ds = self.rx * ARCSECOND, self.ry * ARCSECOND, self.rz * ARCSECOND, self.ds * 1e-6
        return (
            x + self.tx + (ds * x + rz * y - ry * z),
            y + self.ty + (ds * y - rz * x + rx * z),
            z + self.tz + (ds * z + ry * x - rx * y),
        )

    def negated(self) -> "Helmert":
        """The inverse to first order, which is how the official text defines the way back."""
        return Helmert(*(-value for value in astuple(self)))
