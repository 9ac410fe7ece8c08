"""DJI's RTK flag, which a photo calls RtkFlag and a .MRK calls Q."""

from collections import Counter
from collections.abc import Iterable

from egsa87.formats.gnss.log import NO_FIX, RTK_FIXED
from egsa87.model.status import Message
from egsa87.wording import joined, number, tr, trn

NO_RTK = "no-rtk"


def state_of(flag: float) -> str:
    if 32 <= flag <= 49:
        return "rtk-float"
    return {0: NO_FIX, 16: "single", 50: RTK_FIXED}.get(int(flag), "unknown")


def state_notices(states: Iterable[str]) -> list[Message]:
    """Of the photos that have a position."""
    counts = Counter(state for state in states if state != NO_FIX)
    lesser = [(state, count) for state, count in counts.most_common() if state != RTK_FIXED]
    notices = []
    if lesser:
        text = trn(
            "{count:,} of {total:,} photos is not RTK-fixed ({kinds}), and can be decimetres to metres off",
            "{count:,} of {total:,} photos are not RTK-fixed ({kinds}), and can be decimetres to metres off",
            sum(count for _, count in lesser),
            total=counts.total(),
            kinds=joined(", ", (number(count) + " " + state for state, count in lesser)),
        )
        notices.append(Message("not-rtk-fixed", text))
    return notices


def frame_notice() -> Message:
    return Message(
        "rtk-frame",
        tr(
            "a drone does not record the frame of its corrections. HTRS07 is taken, which is right with HEPOS or a "
            "base on an HTRS07 point; otherwise name the frame with --from"
        ),
    )
