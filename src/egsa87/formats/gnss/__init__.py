"""GNSS logs: NMEA sentences and RTKLIB solutions (.pos), one position an epoch.

if is_log(path):
    log = read_log(path)     # times, fix quality, satellites, and what the file says about reception
    points = log.points()    # the same epochs as a point list
"""

from egsa87.formats.gnss.log import Log, Reception
from egsa87.formats.gnss.reader import is_log, read_log

__all__ = ["Log", "Reception", "is_log", "read_log"]
