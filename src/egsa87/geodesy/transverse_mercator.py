"""The transverse Mercator projection, by Krüger's series in the third flattening n, to n⁵.

Within 1,000 km of the central meridian the error is below 0.002 mm. The latitude of origin is the equator.
Symbols: χ is the conformal latitude, ζ′ = ξ′ + iη′ the position on the conformal sphere, ζ = ξ + iη the
position on the map in units of the rectifying radius.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from egsa87.geodesy.ellipsoid import Ellipsoid
from egsa87.geodesy.numeric import Values, maths, sine_series

# Row j holds the coefficients of n, n², … n⁵ in the factor of sin 2jζ.
_SPHERE_TO_MAP = (
    (1 / 2, -2 / 3, 5 / 16, 41 / 180, -127 / 288),
    (0, 13 / 48, -3 / 5, 557 / 1440, 281 / 630),
    (0, 0, 61 / 240, -103 / 140, 15061 / 26880),
    (0, 0, 0, 49561 / 161280, -179 / 168),
    (0, 0, 0, 0, 34729 / 80640),
)
_MAP_TO_SPHERE = (
    (1 / 2, -2 / 3, 37 / 96, -1 / 360, -81 / 512),
    (0, 1 / 48, 1 / 15, -437 / 1440, 46 / 105),
    (0, 0, 17 / 480, -37 / 840, -209 / 4480),
    (0, 0, 0, 4397 / 161280, -11 / 504),
    (0, 0, 0, 0, 4583 / 161280),
)
_CONFORMAL_TO_GEODETIC = (
    (2, -2 / 3, -2, 116 / 45, 26 / 45),
    (0, 7 / 3, -8 / 5, -227 / 45, 2704 / 315),
    (0, 0, 56 / 15, -136 / 35, -1262 / 105),
    (0, 0, 0, 4279 / 630, -332 / 35),
    (0, 0, 0, 0, 4174 / 315),
)


@dataclass(frozen=True)
class TransverseMercator:
    """Angles are in degrees, lengths in metres."""

    ellipsoid: Ellipsoid
    central_meridian: float
    central_scale: float
    false_easting: float
    false_northing: float

    def geographic_to_plane(self, longitude: Values, latitude: Values) -> tuple[Values, Values]:
        zeta_prime, _, _ = self._on_sphere(longitude, latitude)
        zeta = zeta_prime + sine_series(self._alpha, zeta_prime)
        return self.false_easting + self._radius * zeta.imag, self.false_northing + self._radius * zeta.real

    def plane_to_geographic(self, easting: Values, northing: Values) -> tuple[Values, Values]:
        m = maths(easting)
        # 1. From the map to the conformal sphere.
        zeta = (northing - self.false_northing) / self._radius + 1j * ((easting - self.false_easting) / self._radius)
        zeta_prime = zeta - sine_series(self._beta, zeta)
        # 2. The spherical inverse projection.
        sinh_eta, cos_xi = m.sinh(zeta_prime.imag), m.cos(zeta_prime.real)
        chi = m.atan2(m.sin(zeta_prime.real), m.sqrt(sinh_eta * sinh_eta + cos_xi * cos_xi))
        # 3. From conformal to geodetic latitude.
        phi = chi + sine_series(self._delta, chi)
        return self.central_meridian + m.degrees(m.atan2(sinh_eta, cos_xi)), m.degrees(phi)

    def scale_and_convergence(self, longitude: Values, latitude: Values) -> tuple[Values, Values]:
        """The point scale factor, and the bearing of grid north clockwise from true north."""
        zeta_prime, tan_chi, lam = self._on_sphere(longitude, latitude)
        slope = 1 + sum(2 * j * alpha * np.cos(2 * j * zeta_prime) for j, alpha in enumerate(self._alpha, 1))
        tan_beta = (1 - self.ellipsoid.flattening) * np.tan(np.radians(latitude))
        sphere_scale = np.hypot(1, tan_beta) / np.hypot(tan_chi, np.cos(lam))
        sphere_convergence = np.arctan(tan_chi / np.hypot(1, tan_chi) * np.tan(lam))
        scale = self._radius / self.ellipsoid.semimajor_axis * sphere_scale * np.abs(slope)
        return scale, np.degrees(sphere_convergence - np.angle(slope))

    def _on_sphere(self, longitude: Values, latitude: Values) -> tuple[Values, Values, Values]:
        """ζ′, tan χ, and the longitude from the central meridian in radians."""
        m, e = maths(longitude), self.ellipsoid.eccentricity_squared**0.5
        lam, tan_phi = m.radians(longitude - self.central_meridian), m.tan(m.radians(latitude))
        sec_phi = m.sqrt(1 + tan_phi * tan_phi)
        sigma = m.sinh(e * m.atanh(e * tan_phi / sec_phi))
        tan_chi = tan_phi * m.sqrt(1 + sigma * sigma) - sigma * sec_phi
        cos_lam = m.cos(lam)
        eta_prime = m.asinh(m.sin(lam) / m.sqrt(tan_chi * tan_chi + cos_lam * cos_lam))
        return m.atan2(tan_chi, cos_lam) + 1j * eta_prime, tan_chi, lam

    @cached_property
    def _n(self) -> float:
        return self.ellipsoid.flattening / (2 - self.ellipsoid.flattening)

    @cached_property
    def _radius(self) -> float:
        """The rectifying radius times the central scale."""
        n = self._n
        return self.central_scale * self.ellipsoid.semimajor_axis / (1 + n) * (1 + n**2 / 4 + n**4 / 64)

    @cached_property
    def _alpha(self) -> tuple[float, ...]:
        return self._factors(_SPHERE_TO_MAP)

    @cached_property
    def _beta(self) -> tuple[float, ...]:
        return self._factors(_MAP_TO_SPHERE)

    @cached_property
    def _delta(self) -> tuple[float, ...]:
        return self._factors(_CONFORMAL_TO_GEODETIC)

    def _factors(self, table: tuple[tuple[float, ...], ...]) -> tuple[float, ...]:
        return tuple(sum(c * self._n**power for power, c in enumerate(row, 1)) for row in table)
