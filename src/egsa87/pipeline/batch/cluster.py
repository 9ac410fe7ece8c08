"""Workers on a Dask cluster that shares the input and output folders. They need egsa87, and nothing else."""

import queue
import tempfile
import time
import uuid
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import egsa87
from egsa87 import extras
from egsa87.errors import GridError, GridsMissingError, InputError
from egsa87.formats.options import Options
from egsa87.model import store
from egsa87.model.datasets import single_files
from egsa87.model.fitted import FittedModel, as_model
from egsa87.model.status import Message
from egsa87.pipeline.batch.task import Answer, Answers, Failure, Task, failure, perform, worker_died
from egsa87.wording import replaced, tr

CONNECT_SECONDS = 15
NO_WORKER_SECONDS = 120
"""How long the batch waits on a cluster that has no worker left, or none yet."""


@dataclass(frozen=True)
class Kit:
    """What the options lead to on the user's machine. The files are compressed."""

    version: str
    grids: dict[str, bytes]
    geoid: bytes | None
    model: FittedModel | None
    home: str
    """The user's folder of grids, which messages name in place of the worker's copy."""

    @classmethod
    def pack(cls, options: Options) -> "Kit":
        folders, grids = store.search_folders(options.grid_dir), {}
        with suppress(GridsMissingError):  # a file that needs them will say so
            store.load_corrections(folders)  # an altered file is refused here, once
            found = ({kind: store.find_grid(folder, kind) for kind in store.FILE_NAMES} for folder in folders)
            paths = next(paths for paths in found if all(paths.values()))
            grids = {store.FILE_NAMES[kind]: zlib.compress(path.read_bytes()) for kind, path in paths.items() if path}
        for entry in single_files():
            with suppress(GridError):
                grids[entry.file] = zlib.compress(entry.read(folders))
        geoid = zlib.compress(Path(options.geoid).read_bytes()) if options.geoid else None
        model = as_model(options.model) if options.model else None
        return cls(egsa87.__version__, grids, geoid, model, str(folders[0]))

    def unpack(self, folder: Path) -> dict[str, Any]:
        """Returns the options that lead to the files."""
        for name, content in self.grids.items():
            (folder / name).write_bytes(zlib.decompress(content))
        if self.geoid:
            (folder / "geoid").write_bytes(zlib.decompress(self.geoid))
        return {"grid_dir": folder, "geoid": self.geoid and folder / "geoid", "model": self.model}


def on_cluster(tasks: Sequence[Task], address: str) -> Answers:
    """Dask gives the task of a worker that stops to another."""
    extras.require("cluster", "--scheduler")
    from distributed import Client, KilledWorker

    kit = Kit.pack(tasks[0].options)
    try:
        client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            tr("there is no Dask scheduler at {address}: {error}", address=address, error=error), code="no-scheduler"
        ) from None
    with client:
        # As a task, the kit stays with the scheduler. Scattered data would be lost with the worker that held it.
        run = uuid.uuid4().hex
        sent = client.submit(_deliver, kit, key=f"egsa87-kit-{run}")
        ended: queue.SimpleQueue[int] = queue.SimpleQueue()
        futures = {}
        for index, task in enumerate(tasks):
            futures[index] = client.submit(_perform_remotely, task, sent, key=f"egsa87-{run}-{index}")
            futures[index].add_done_callback(lambda _, index=index: ended.put(index))
        while futures:
            index = _next_ended(client, ended, address)
            try:
                answer = futures[index].result(timeout=5)
            except TimeoutError:  # its worker stopped with the answer on board, so it is being done again
                futures[index].add_done_callback(lambda _, index=index: ended.put(index))
                continue
            except KilledWorker:
                answer = worker_died(tasks[index].name)
            except Exception as error:
                _check_connected(client, address)
                answer = failure(tasks[index].name, error)
            del futures[index]
            yield index, answer


def _next_ended(client: Any, ended: "queue.SimpleQueue[int]", address: str) -> int:
    last_worker_seen = time.monotonic()
    while True:
        with suppress(queue.Empty):
            return ended.get(timeout=1)
        if _check_connected(client, address):
            last_worker_seen = time.monotonic()
        elif time.monotonic() - last_worker_seen > NO_WORKER_SECONDS:
            raise InputError(
                tr(
                    "the cluster at {address} has had no worker for {no_worker_seconds} s; a rerun skips what is done",
                    address=address,
                    no_worker_seconds=NO_WORKER_SECONDS,
                ),
                code="no-workers",
            )


def _check_connected(client: Any, address: str) -> bool:
    """Returns whether the cluster has a worker."""
    if client.status == "running":
        with suppress(OSError, AttributeError):
            return bool(client.nthreads())
    raise InputError(
        tr("the scheduler at {address} was lost; a rerun skips what is done", address=address), code="no-scheduler"
    )


def _deliver(kit: Kit) -> Kit:
    return kit


def _perform_remotely(task: Task, kit: Kit) -> Answer:
    if kit.version != egsa87.__version__:
        return Failure(
            "version",
            tr(
                "{name}: the worker has egsa87 {its}, not {ours}",
                name=task.name,
                its=egsa87.__version__,
                ours=kit.version,
            ),
        )
    if unseen := next((path for path in (task.input, task.workspace) if not path.exists()), None):
        return Failure(
            "not-shared",
            tr("{name}: the worker cannot see {path}; it needs the same paths as here", name=task.name, path=unseen),
        )
    with tempfile.TemporaryDirectory(prefix="egsa87-") as folder:
        copies = kit.unpack(Path(folder))
        answer = perform(replace(task, options=replace(task.options, **copies, threads=task.options.threads or 1)))

    def as_at_home(text: str) -> str:
        return replaced(replaced(text, str(Path(folder, "geoid")), str(task.options.geoid)), folder, kit.home)

    if isinstance(answer, Failure):
        return answer._replace(text=as_at_home(answer.text))
    answer.notices = [Message(code, as_at_home(text)) for code, text in answer.notices]
    return answer
