"""Names for positions in Greece, so that a list of hot spots can be read without a map."""

import numpy as np

from egsa87.geodesy.ellipsoid import METRES_PER_DEGREE

# Rough positions, λ φ, of towns and of the middles of islands. They label a position and take part in no result.
_PLACES = """
Alexandroupoli 25.87 40.85; Orestiada 26.53 41.50; Komotini 25.40 41.12; Xanthi 24.89 41.14; Kavala 24.41 40.94;
Drama 24.15 41.15; Serres 23.55 41.09; Kilkis 22.87 40.99; Thessaloniki 22.94 40.64; Polygyros 23.44 40.38;
Mount Athos 24.25 40.25; Edessa 22.05 40.80; Veria 22.20 40.52; Katerini 22.50 40.27; Florina 21.41 40.78;
Kastoria 21.27 40.52; Kozani 21.79 40.30; Grevena 21.43 40.08; Konitsa 20.75 40.05; Ioannina 20.85 39.67;
Igoumenitsa 20.27 39.50; Preveza 20.75 38.96; Arta 20.99 39.16; Trikala 21.77 39.56; Karditsa 21.92 39.36;
Larisa 22.42 39.64; Volos 22.94 39.36; Lamia 22.43 38.90; Karpenisi 21.79 38.91; Agrinio 21.41 38.62;
Mesolongi 21.43 38.37; Nafpaktos 21.83 38.39; Amfissa 22.38 38.53; Livadeia 22.88 38.44; Thebes 23.32 38.32;
Istiaia 23.15 38.95; Chalkida 23.60 38.46; Kymi 24.10 38.63; Karystos 24.42 38.01; Athens 23.73 37.98;
Lavrio 24.05 37.71; Patras 21.73 38.25; Aigio 22.08 38.25; Xylokastro 22.63 38.08; Corinth 22.93 37.94;
Pyrgos 21.44 37.67; Tripoli 22.37 37.51; Nafplio 22.80 37.57; Kyparissia 21.67 37.25; Kalamata 22.11 37.04;
Pylos 21.70 36.91; Sparta 22.43 37.07; Areopoli 22.38 36.67; Monemvasia 23.05 36.69; Chania 24.02 35.51;
Rethymno 24.47 35.37; Heraklion 25.13 35.34; Ierapetra 25.74 35.01; Sitia 26.10 35.21; Gavdos 24.08 34.84;
Othonoi 19.40 39.85; Corfu 19.85 39.62; Paxoi 20.16 39.20; Lefkada 20.65 38.72; Kefalonia 20.57 38.20;
Zakynthos 20.77 37.79; Kythira 22.98 36.25; Antikythira 23.30 35.87; Hydra 23.47 37.33; Aegina 23.49 37.73;
Thasos 24.65 40.68; Samothrace 25.58 40.45; Lemnos 25.23 39.92; Agios Efstratios 25.01 39.52; Lesbos 26.25 39.20;
Psara 25.58 38.57; Chios 26.02 38.40; Samos 26.82 37.73; Ikaria 26.15 37.60; Fournoi 26.49 37.58;
Skopelos 23.70 39.12; Skyros 24.57 38.87; Andros 24.85 37.85; Kea 24.33 37.61; Syros 24.92 37.44;
Mykonos 25.37 37.45; Serifos 24.49 37.16; Paros 25.19 37.06; Naxos 25.48 37.05; Milos 24.44 36.69; Ios 25.32 36.72;
Amorgos 25.90 36.83; Santorini 25.43 36.40; Astypalaia 26.35 36.57; Patmos 26.55 37.32; Kalymnos 26.98 36.99;
Kos 27.13 36.83; Tilos 27.37 36.43; Symi 27.83 36.59; Rhodes 27.95 36.18; Karpathos 27.15 35.60;
Kastellorizo 29.58 36.14
"""
_NAMES, _LONGITUDES, _LATITUDES = zip(*(entry.strip().rsplit(" ", 2) for entry in _PLACES.split(";")), strict=True)
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_KM_PER_DEGREE = METRES_PER_DEGREE / 1000
_NEAR_KM = 10


def describe_place(lon: float, lat: float) -> str:
    """Such as "near Aigio" or "25 km NE of Lemnos"."""
    east = (lon - np.array(_LONGITUDES, float)) * _KM_PER_DEGREE * np.cos(np.radians(lat))
    north = (lat - np.array(_LATITUDES, float)) * _KM_PER_DEGREE
    distances = np.hypot(east, north)
    nearest = int(distances.argmin())
    if distances[nearest] < _NEAR_KM:
        return f"near {_NAMES[nearest]}"
    side = _COMPASS[round(np.degrees(np.arctan2(east[nearest], north[nearest])) / 45) % 8]
    return f"{5 * round(distances[nearest] / 5)} km {side} of {_NAMES[nearest]}"
