"""A Dask scheduler or worker on loopback, as a process of its own: node.py [ADDRESS CHECKSUMS [MARKER]].

With a MARKER, the worker writes that file in the middle of its first conversion, and stalls there.
"""

import asyncio
import json
import sys
import time
from pathlib import Path

LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}


def stay_on_loopback(event, arguments):
    address = arguments[1] if event in ("socket.connect", "socket.bind") else None
    if isinstance(address, tuple) and address[0] not in ("127.0.0.1", "::1"):
        raise RuntimeError(f"{event} to {address}")


def stall_mid_file(marker):
    from egsa87.formats.mover import Mover

    def stall(mover, *arguments, **keywords):
        if mover._job.output.exists():
            Path(marker).write_text(mover._job.name)
            time.sleep(600)

    Mover.count = stall


async def serve(address=None, checksums="{}", marker=None):
    from distributed import Scheduler, Worker

    from egsa87.model import store

    store.CHECKSUMS.update(json.loads(checksums))  # so that it trusts the synthetic grids, if it is sent them
    if marker:
        stall_mid_file(marker)
    node = Worker(address, nthreads=1, **LOOPBACK) if address else Scheduler(port=0, **LOOPBACK)
    async with node:
        print(node.address, flush=True)
        await node.finished()


if __name__ == "__main__":
    sys.addaudithook(stay_on_loopback)
    asyncio.run(serve(*sys.argv[1:]))
