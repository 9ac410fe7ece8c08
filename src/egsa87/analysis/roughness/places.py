"""Names for positions in Greece, so that a list of hot spots can be read without a map."""

import numpy as np

from egsa87.geodesy.ellipsoid import METRES_PER_DEGREE
from egsa87.wording import tr

# Rough positions, λ φ, of towns and of the middles of islands. They label a position and take part in no result.
_PLACES = (
    (tr("Alexandroupoli"), 25.87, 40.85), (tr("Orestiada"), 26.53, 41.50), (tr("Komotini"), 25.40, 41.12),
    (tr("Xanthi"), 24.89, 41.14), (tr("Kavala"), 24.41, 40.94), (tr("Drama"), 24.15, 41.15),
    (tr("Serres"), 23.55, 41.09), (tr("Kilkis"), 22.87, 40.99), (tr("Thessaloniki"), 22.94, 40.64),
    (tr("Polygyros"), 23.44, 40.38), (tr("Mount Athos"), 24.25, 40.25), (tr("Edessa"), 22.05, 40.80),
    (tr("Veria"), 22.20, 40.52), (tr("Katerini"), 22.50, 40.27), (tr("Florina"), 21.41, 40.78),
    (tr("Kastoria"), 21.27, 40.52), (tr("Kozani"), 21.79, 40.30), (tr("Grevena"), 21.43, 40.08),
    (tr("Konitsa"), 20.75, 40.05), (tr("Ioannina"), 20.85, 39.67), (tr("Igoumenitsa"), 20.27, 39.50),
    (tr("Preveza"), 20.75, 38.96), (tr("Arta"), 20.99, 39.16), (tr("Trikala"), 21.77, 39.56),
    (tr("Karditsa"), 21.92, 39.36), (tr("Larisa"), 22.42, 39.64), (tr("Volos"), 22.94, 39.36),
    (tr("Lamia"), 22.43, 38.90), (tr("Karpenisi"), 21.79, 38.91), (tr("Agrinio"), 21.41, 38.62),
    (tr("Mesolongi"), 21.43, 38.37), (tr("Nafpaktos"), 21.83, 38.39), (tr("Amfissa"), 22.38, 38.53),
    (tr("Livadeia"), 22.88, 38.44), (tr("Thebes"), 23.32, 38.32), (tr("Istiaia"), 23.15, 38.95),
    (tr("Chalkida"), 23.60, 38.46), (tr("Kymi"), 24.10, 38.63), (tr("Karystos"), 24.42, 38.01),
    (tr("Athens"), 23.73, 37.98), (tr("Lavrio"), 24.05, 37.71), (tr("Patras"), 21.73, 38.25),
    (tr("Aigio"), 22.08, 38.25), (tr("Xylokastro"), 22.63, 38.08), (tr("Corinth"), 22.93, 37.94),
    (tr("Pyrgos"), 21.44, 37.67), (tr("Tripoli"), 22.37, 37.51), (tr("Nafplio"), 22.80, 37.57),
    (tr("Kyparissia"), 21.67, 37.25), (tr("Kalamata"), 22.11, 37.04), (tr("Pylos"), 21.70, 36.91),
    (tr("Sparta"), 22.43, 37.07), (tr("Areopoli"), 22.38, 36.67), (tr("Monemvasia"), 23.05, 36.69),
    (tr("Chania"), 24.02, 35.51), (tr("Rethymno"), 24.47, 35.37), (tr("Heraklion"), 25.13, 35.34),
    (tr("Ierapetra"), 25.74, 35.01), (tr("Sitia"), 26.10, 35.21), (tr("Gavdos"), 24.08, 34.84),
    (tr("Othonoi"), 19.40, 39.85), (tr("Corfu"), 19.85, 39.62), (tr("Paxoi"), 20.16, 39.20),
    (tr("Lefkada"), 20.65, 38.72), (tr("Kefalonia"), 20.57, 38.20), (tr("Zakynthos"), 20.77, 37.79),
    (tr("Kythira"), 22.98, 36.25), (tr("Antikythira"), 23.30, 35.87), (tr("Hydra"), 23.47, 37.33),
    (tr("Aegina"), 23.49, 37.73), (tr("Thasos"), 24.65, 40.68), (tr("Samothrace"), 25.58, 40.45),
    (tr("Lemnos"), 25.23, 39.92), (tr("Agios Efstratios"), 25.01, 39.52), (tr("Lesbos"), 26.25, 39.20),
    (tr("Psara"), 25.58, 38.57), (tr("Chios"), 26.02, 38.40), (tr("Samos"), 26.82, 37.73),
    (tr("Ikaria"), 26.15, 37.60), (tr("Fournoi"), 26.49, 37.58), (tr("Skopelos"), 23.70, 39.12),
    (tr("Skyros"), 24.57, 38.87), (tr("Andros"), 24.85, 37.85), (tr("Kea"), 24.33, 37.61),
    (tr("Syros"), 24.92, 37.44), (tr("Mykonos"), 25.37, 37.45), (tr("Serifos"), 24.49, 37.16),
    (tr("Paros"), 25.19, 37.06), (tr("Naxos"), 25.48, 37.05), (tr("Milos"), 24.44, 36.69),
    (tr("Ios"), 25.32, 36.72), (tr("Amorgos"), 25.90, 36.83), (tr("Santorini"), 25.43, 36.40),
    (tr("Astypalaia"), 26.35, 36.57), (tr("Patmos"), 26.55, 37.32), (tr("Kalymnos"), 26.98, 36.99),
    (tr("Kos"), 27.13, 36.83), (tr("Tilos"), 27.37, 36.43), (tr("Symi"), 27.83, 36.59),
    (tr("Rhodes"), 27.95, 36.18), (tr("Karpathos"), 27.15, 35.60), (tr("Kastellorizo"), 29.58, 36.14),
)  # fmt: skip
_NAMES, _LONGITUDES, _LATITUDES = zip(*_PLACES, strict=True)
_KM_PER_DEGREE = METRES_PER_DEGREE / 1000
_NEAR_KM = 10


def describe_place(lon: float, lat: float) -> str:
    """Such as "near Aigio" or "25 km NE of Lemnos"."""
    east = (lon - np.array(_LONGITUDES, float)) * _KM_PER_DEGREE * np.cos(np.radians(lat))
    north = (lat - np.array(_LATITUDES, float)) * _KM_PER_DEGREE
    distances = np.hypot(east, north)
    nearest = int(distances.argmin())
    if distances[nearest] < _NEAR_KM:
        return tr("near {place}", place=_NAMES[nearest])
    values = {"distance": 5 * round(distances[nearest] / 5), "place": _NAMES[nearest]}
    sides = (
        tr("{distance} km N of {place}", **values),
        tr("{distance} km NE of {place}", **values),
        tr("{distance} km E of {place}", **values),
        tr("{distance} km SE of {place}", **values),
        tr("{distance} km S of {place}", **values),
        tr("{distance} km SW of {place}", **values),
        tr("{distance} km W of {place}", **values),
        tr("{distance} km NW of {place}", **values),
    )
    return sides[round(float(np.degrees(np.arctan2(east[nearest], north[nearest]))) / 45) % 8]
