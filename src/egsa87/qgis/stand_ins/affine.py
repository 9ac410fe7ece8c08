"""The `Affine` that rasterio gives a raster's georeferencing in."""

from typing import Any, NamedTuple


class Affine(NamedTuple):
    """x = a·column + b·row + c, and y = d·column + e·row + f."""

    a: float
    b: float
    c: float
    d: float
    e: float
    f: float

    @classmethod
    def translation(cls, x: float, y: float) -> "Affine":
        return cls(1.0, 0.0, x, 0.0, 1.0, y)

    @classmethod
    def from_gdal(cls, c: float, a: float, b: float, f: float, d: float, e: float) -> "Affine":
        return cls(a, b, c, d, e, f)

    def to_gdal(self) -> tuple[float, ...]:
        return self.c, self.a, self.b, self.f, self.d, self.e

    @property
    def determinant(self) -> float:
        return self.a * self.e - self.b * self.d

    @property
    def is_degenerate(self) -> bool:
        return self.determinant == 0

    @property
    def is_identity(self) -> bool:
        return self == self.translation(0.0, 0.0)

    def __matmul__(self, other: Any) -> Any:
        a, b, c, d, e, f = self
        if not isinstance(other, Affine):
            x, y = other
            return a * x + b * y + c, d * x + e * y + f
        x, y = self @ (other.c, other.f)
        return Affine(
            a * other.a + b * other.d,
            a * other.b + b * other.e,
            x,
            d * other.a + e * other.d,
            d * other.b + e * other.e,
            y,
        )

    def __invert__(self) -> "Affine":
        a, b, d, e = (term / self.determinant for term in (self.e, -self.b, -self.d, self.a))
        return Affine(a, b, -self.c * a - self.f * b, d, e, -self.c * d - self.f * e)
