"""An ellipsoid of revolution, and geographic ↔ geocentric coordinates on it."""

from dataclasses import dataclass, field
from functools import cached_property

from egsa87.geodesy.numeric import Triple, Values, maths

METRES_PER_DEGREE = 111_320.0
"""Along the equator. No degree of latitude or longitude in Greece is longer, so it serves for sizes and tolerances."""


@dataclass(frozen=True)
class Ellipsoid:
    """Angles are in degrees, lengths in metres."""

    semimajor_axis: float
    inverse_flattening: float
    name: str = field(default="", compare=False)

    @cached_property
    def flattening(self) -> float:
        return 1 / self.inverse_flattening

    @cached_property
    def eccentricity_squared(self) -> float:
        return self.flattening * (2 - self.flattening)

    def geographic_to_geocentric(self, longitude: Values, latitude: Values, height: Values) -> Triple:
        m, e2 = maths(longitude), self.eccentricity_squared
        lam, phi = m.radians(longitude), m.radians(latitude)
        sin_phi = m.sin(phi)
        nu = self.semimajor_axis / m.sqrt(1 - e2 * sin_phi * sin_phi)
        p = (nu + height) * m.cos(phi)
        return p * m.cos(lam), p * m.sin(lam), (nu * (1 - e2) + height) * sin_phi

    def geocentric_to_geographic(self, x: Values, y: Values, z: Values) -> Triple:
        """Two rounds of Bowring's formula: within 1 µm from 10 km below the surface to 100 km above it."""
        m, a, e2 = maths(x), self.semimajor_axis, self.eccentricity_squared
        ratio = 1 - self.flattening
        p = m.sqrt(x * x + y * y + 1e-100)  # so that the centre of the Earth divides by no zero
        rise, run = z, p * ratio * ratio  # tan φ = rise / run
        for _ in range(2):
            length = m.sqrt(ratio * ratio * rise * rise + run * run)
            sin_beta, cos_beta = ratio * rise / length, run / length
            rise = z + e2 * a / ratio * sin_beta * sin_beta * sin_beta
            run = p - e2 * a * cos_beta * cos_beta * cos_beta
        length = m.sqrt(rise * rise + run * run)
        sin_phi, cos_phi = rise / length, run / length
        height = p * cos_phi + z * sin_phi - a * m.sqrt(1 - e2 * sin_phi * sin_phi)
        return m.degrees(m.atan2(y, x)), m.degrees(m.atan2(rise, run)), height

    def mean_radius(self, latitude: Values) -> Values:
        """Gauss's mean radius of curvature, √(MN)."""
        m = maths(latitude)
        w2 = 1 - self.eccentricity_squared * m.sin(m.radians(latitude)) ** 2
        return self.semimajor_axis * (1 - self.flattening) / w2
