"""The earthquakes and unrest since 2007.5 that moved the ground in a way that no velocity describes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from egsa87.geodesy.numeric import Values
from egsa87.model.epochs.dates import decimal_year
from egsa87.model.epochs.velocities import chords, places
from egsa87.model.status import Message
from egsa87.wording import tr


class Event(NamedTuple):
    place: str
    date: str
    longitude: float
    latitude: float
    radius: int
    """In km. Each is an estimate."""
    unrest: bool = False

    @property
    def warning(self) -> Message:
        values = {"place": self.place, "date": self.date, "radius": self.radius}
        if self.unrest:
            text = tr(
                "the ground within about {radius} km of the volcanic unrest that began on {date} ({place}) moved in a "
                "way that is not corrected: points there can be decimetres off. Check on a known point",
                **values,
            )
        else:
            text = tr(
                "the ground within about {radius} km of the earthquake of {date} ({place}) moved in a way that is not "
                "corrected: points there can be decimetres off. Check on a known point",
                **values,
            )
        return Message("earthquake", text)


# tests/data/epochs/events.csv has the source of each. The catalogue behind them ends in November 2023.
EVENTS = (
    Event(tr("Methoni"), "2008-02-14", 21.67, 36.501, 90),
    Event(tr("Movri"), "2008-06-08", 21.525, 37.963, 25),
    Event(tr("Efpalio"), "2010-01-18", 21.93, 38.42, 10),
    Event(tr("Santorini"), "2011-01-01", 25.39, 36.42, 15, unrest=True),
    Event(tr("Cephalonia"), "2014-01-26", 20.453, 38.208, 30),
    Event(tr("North Aegean"), "2014-05-24", 25.389, 40.289, 80),
    Event(tr("Lefkada"), "2015-11-17", 20.6, 38.67, 50),
    Event(tr("Lesvos"), "2017-06-12", 26.365, 38.93, 30),
    Event(tr("Kos"), "2017-07-20", 27.414, 36.929, 40),
    Event(tr("Zakynthos"), "2018-10-25", 20.557, 37.52, 60),
    Event(tr("Kanallaki"), "2020-03-21", 20.638, 39.357, 15),
    Event(tr("Samos"), "2020-10-30", 26.784, 37.897, 90),
    Event(tr("Thessaly"), "2021-03-03", 22.176, 39.755, 40),
    Event(tr("Arkalochori"), "2021-09-27", 25.27, 35.244, 25),
    Event(tr("East Crete"), "2021-10-12", 26.215, 35.169, 30),
    Event(tr("Santorini and Amorgos"), "2024-07-01", 25.6, 36.55, 50, unrest=True),
)
_EPOCHS = [decimal_year(event.date) for event in EVENTS]
_PLACES = places(np.array([event.longitude for event in EVENTS]), np.array([event.latitude for event in EVENTS]))
_KM_PER_DEGREE = 80.0  # less than any degree in the area
_WARNINGS = [event.warning for event in EVENTS]
_SOME = 1024


def warnings_for(longitude: Values, latitude: Values, epoch: Values) -> Iterator[Message]:
    """Of each event that was near one of these points, and not after its epoch."""
    longitude, latitude, epoch = np.broadcast_arrays(*np.atleast_1d(longitude, latitude, epoch))
    some = slice(None, None, longitude.size // _SOME + 1)  # of scattered points, these settle most events at once
    from_some = chords(_PLACES, places(longitude[some], latitude[some]))
    for event, since, place, distances, warning in zip(EVENTS, _EPOCHS, _PLACES, from_some, _WARNINGS, strict=True):
        if not ((distances <= event.radius) & (epoch[some] >= since)).any():
            reach = event.radius / _KM_PER_DEGREE
            near = np.flatnonzero((longitude >= event.longitude - reach) & (longitude <= event.longitude + reach))
            near = near[(abs(latitude[near] - event.latitude) <= reach) & (epoch[near] >= since)]
            if not near.size or chords(place[None], places(longitude[near], latitude[near])).min() > event.radius:
                continue
        yield warning
