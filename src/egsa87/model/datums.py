"""The datums."""

from egsa87.model.frames import Datum

HTRS07, EGSA87 = Datum.HTRS07, Datum.EGSA87
