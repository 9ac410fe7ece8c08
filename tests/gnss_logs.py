"""Simulated GNSS logs, written from the formats' definitions."""

from datetime import datetime, timedelta

START = datetime(2024, 5, 18, 9)
POS_HEADER = """\
% program   : RTKPOST ver.2.4.3 b34
% pos mode  : Static
% freqs     : L1+2
% elev mask : 15.0 deg
%
% (lat/lon/height=WGS84/ellipsoidal,Q=1:fix,2:float,3:sbas,4:dgps,5:single,6:ppp,ns=# of satellites)
%  GPST                  latitude(deg) longitude(deg)  height(m)   Q  ns   sdn(m)   sde(m)   sdu(m)  age(s)  ratio
"""
POS_TAIL = "0.0071   0.0052   0.0119  -0.0024  -0.0021  -0.0017   0.00    3.0"


def sentence(body):
    checksum = 0
    for character in body:
        checksum ^= ord(character)
    return f"${body}*{checksum:02X}\r\n"


def gga(time="090000.00", *, quality=4, satellites=9, latitude="3758.290000,N", heights="111.400,M,38.600,M"):
    """At 37.9715° N, 23.7267° E, with h = 150."""
    if not quality:
        return sentence(f"GNGGA,{time},,,,,0,00,99.99,,,,,,")
    return sentence(f"GNGGA,{time},{latitude},02343.602000,E,{quality},{satellites:02d},0.9,{heights},1.0,0000")


def rmc(moment):
    return sentence(f"GNRMC,{moment:%H%M%S}.00,A,3758.290000,N,02343.602000,E,0.0,,{moment:%d%m%y},,,R")


def gsa(numbers, pdop, talker="GP", system=None):
    cells = [f"{number:02d}" for number in numbers] + [""] * (12 - len(numbers))
    return sentence(f"{talker}GSA,A,3,{','.join(cells)},{pdop},0.9,1.2" + (f",{system}" if system else ""))


def gsv(elevations, talker="GP", signal=None):
    """`elevations` is by satellite number."""
    blocks = [f"{number:02d},{elevation:02d},120,44" for number, elevation in elevations.items()]
    groups = [blocks[start : start + 4] for start in range(0, len(blocks), 4)]
    tail = f",{signal}" if signal else ""
    return "".join(
        sentence(f"{talker}GSV,{len(groups)},{index},{len(blocks):02d},{','.join(group)}{tail}")
        for index, group in enumerate(groups, 1)
    )


def nmea(epochs=240, interval=15, *, satellites=None, pdop=None, fix=None, lowest=20, signals=(1, 6), start=START):
    """An occupation that meets every rule. `satellites`, `pdop` and `fix` are functions of the epoch's number."""
    parts = []
    for epoch in range(epochs):
        moment = start + timedelta(seconds=epoch * interval)
        count = satellites(epoch) if satellites else 8
        parts.append(gga(f"{moment:%H%M%S}.00", quality=fix(epoch) if fix else 4, satellites=count))
        parts.append(gsa(range(1, count + 1), pdop(epoch) if pdop else 1.8))
        if epoch % 20 == 0:
            sky = {1: lowest, **{number: 20 + 5 * number for number in range(2, 11)}, 30: 4}  # 30 is seen, not used
            parts += [rmc(moment), *(gsv(sky, signal=signal) for signal in signals)]
    return "".join(parts)


def pos_row(position="37.971500000   23.726700000   150.0000", time="2024/05/18 09:00:00.000", quality=1, satellites=9):
    return f"{time}   {position}   {quality}  {satellites:2d}   {POS_TAIL}\n"


def pos(epochs=240, interval=15, header=POS_HEADER):
    moments = (START + timedelta(seconds=epoch * interval) for epoch in range(epochs))
    return header + "".join(pos_row(time=f"{moment:%Y/%m/%d %H:%M:%S}.000") for moment in moments)
