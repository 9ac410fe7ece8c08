"""The azimuthal equidistant projection on an ellipsoid: x = s·sin α, y = s·cos α, for the geodesic from the centre.

It goes by the chord and the normal section, with no iteration. Within 100 km of the centre the error is below 0.2 mm.
"""

from dataclasses import dataclass
from functools import cached_property

from egsa87.geodesy.ellipsoid import Ellipsoid
from egsa87.geodesy.numeric import Values, maths

_TINY = 1e-30  # keeps the centre itself from dividing by zero


@dataclass(frozen=True)
class AzimuthalEquidistant:
    """Angles are in degrees, lengths in metres. The centre may be an array, with an element for each point."""

    ellipsoid: Ellipsoid
    longitude: Values
    latitude: Values

    def geographic_to_plane(self, longitude: Values, latitude: Values) -> tuple[Values, Values]:
        m, (sin_phi, cos_phi, nu, _) = maths(longitude), self._centre
        # 1. The chord, in the centre's own east, north and up.
        p, east, z = self.ellipsoid.geographic_to_geocentric(longitude - self.longitude, latitude, 0.0)
        p, z = p - nu * cos_phi, z - nu * (1 - self.ellipsoid.eccentricity_squared) * sin_phi
        north, up = z * cos_phi - p * sin_phi, p * cos_phi + z * sin_phi
        # 2. The arc of the circle that touches the ellipsoid at the centre and passes through the point.
        level = m.sqrt(east * east + north * north) + _TINY
        dip = m.atan2(-up, level) + _TINY
        stretch = dip / (m.sin(dip) * m.cos(dip))
        # 3. From the azimuth of the normal section to that of the geodesic.
        x, y = east * stretch, north * stretch
        turn = self._turn(x, y)
        return x - turn * y, y + turn * x

    def plane_to_geographic(self, easting: Values, northing: Values) -> tuple[Values, Values]:
        m, (sin_phi, cos_phi, nu, eta2) = maths(easting), self._centre
        turn = self._turn(easting, northing)
        x, y = easting + turn * northing, northing - turn * easting
        s2 = x * x + y * y + _TINY
        s = m.sqrt(s2)
        angle = s * (1 + eta2 * y * y / s2) / nu  # by Euler's radius in that azimuth
        shrink = m.sin(angle) / angle
        east, north, up = x * shrink, y * shrink, -2 * s * m.sin(angle / 2) ** 2 / angle
        p = (nu + up) * cos_phi - north * sin_phi
        z = (nu * (1 - self.ellipsoid.eccentricity_squared) + up) * sin_phi + north * cos_phi
        longitude, latitude, _ = self.ellipsoid.geocentric_to_geographic(p, east, z)
        return self.longitude + longitude, latitude

    def _turn(self, x: Values, y: Values) -> Values:
        """The azimuth of the normal section less that of the geodesic, in radians."""
        sin_phi, cos_phi, nu, eta2 = self._centre
        return eta2 * x / (6 * nu * nu) * (y - (x * x + y * y) * sin_phi / (4 * nu * cos_phi))

    @cached_property
    def _centre(self) -> tuple[Values, Values, Values, Values]:
        """sin φ, cos φ, the radius ν in the prime vertical, and η² = e′² cos² φ."""
        m, e2 = maths(self.latitude), self.ellipsoid.eccentricity_squared
        sin_phi, cos_phi = m.sin(m.radians(self.latitude)), m.cos(m.radians(self.latitude))
        nu = self.ellipsoid.semimajor_axis / m.sqrt(1 - e2 * sin_phi * sin_phi)
        return sin_phi, cos_phi, nu, e2 / (1 - e2) * cos_phi * cos_phi
