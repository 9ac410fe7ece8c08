"""The satellites in NMEA: GSA names those used and gives PDOP; GSV gives elevations and, from version 4.10, signals."""

import math
from collections import defaultdict

_BY_TALKER = {"GP": "GPS", "GL": "GLONASS", "GA": "Galileo", "GB": "BeiDou", "BD": "BeiDou", "GQ": "QZSS"}
_BY_NUMBER = {"1": "GPS", "2": "GLONASS", "3": "Galileo", "4": "BeiDou", "5": "QZSS"}
# The signal identifiers of each frequency band.
_BANDS = {
    "GPS": ("123", "456", "78"),
    "GLONASS": ("12", "34"),
    "Galileo": ("67", "123", "45"),
    "BeiDou": ("1234", "567BC", "89A"),
    "QZSS": ("1234", "56", "78", "9A"),
}


class Sky:
    """Follows the sentences of a log. A malformed one raises ValueError or IndexError."""

    def __init__(self) -> None:
        self._elevations: defaultdict[int, dict[str, float]] = defaultdict(dict)
        """The latest of each satellite number, by system: GSV often comes less often than GGA."""
        self._bands: defaultdict[str, set[str]] = defaultdict(set)
        self._used: list[tuple[str | None, int]] = []
        self._pdop = math.nan

    @property
    def frequencies(self) -> int | None:
        """The most bands tracked on one system; None if the sentences name no signals."""
        return max(map(len, self._bands.values()), default=None)

    def take_used(self, talker: str, fields: list[str]) -> None:
        system = _BY_NUMBER.get(fields[17]) if len(fields) > 17 else _BY_TALKER.get(talker)
        if fields[14] and float(fields[14]) > 0:
            self._pdop = float(fields[14])
        self._used += [(system, int(number)) for number in fields[2:14] if number]

    def take_in_view(self, talker: str, fields: list[str]) -> None:
        system, values = _BY_TALKER.get(talker, talker), fields[3:]
        signal = values.pop() if len(values) % 4 == 1 else ""
        band = next((band for band in _BANDS.get(system, ()) if signal and signal in band), None)
        for start in range(0, len(values), 4):
            number, elevation, _, strength = values[start : start + 4]
            if number and elevation:
                self._elevations[int(number)][system] = float(elevation)
            if band and strength and float(strength) > 0:
                self._bands[system].add(band)

    def close_epoch(self) -> tuple[float, float]:
        """PDOP and the lowest elevation used since the last call; NaN for what was not reported."""
        known = [value for satellite in self._used if not math.isnan(value := self._elevation(*satellite))]
        pdop, self._pdop, self._used = self._pdop, math.nan, []
        return pdop, min(known, default=math.nan)

    def _elevation(self, system: str | None, number: int) -> float:
        """Where GSA names no system and several have this number, the highest gets the benefit of the doubt."""
        by_system = self._elevations.get(number, {})
        return by_system.get(system, math.nan) if system else max(by_system.values(), default=math.nan)
