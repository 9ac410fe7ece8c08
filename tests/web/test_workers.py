"""What one job does cannot hurt the server or another job."""

import os
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import anyio
import pyogrio
import pytest

from egsa87.web.limits import MB, Limits
from egsa87.web.refusals import Refusal
from egsa87.web.uploads import Scratch
from egsa87.web.workers import Workers


async def refusal_of(workers, *job, **options):
    with pytest.raises(Refusal) as refusal:
        await workers.run(*job, **options)
    return refusal.value.status, refusal.value.code


def test_the_next_job_runs_after_a_fault_and_after_a_crash(caplog):
    async def jobs():
        workers = Workers(Limits(memory=2048 * MB))
        assert await refusal_of(workers, int, "private") == (422, "unreadable")
        if sys.platform == "linux":
            assert await refusal_of(workers, bytearray, 2048 * MB) == (413, "too-large")
        assert await refusal_of(workers, os._exit, 1) == (422, "unreadable")
        assert await workers.run(os.getpid) != os.getpid()

    anyio.run(jobs)
    assert "ValueError" in caplog.text


def test_a_fault_on_a_thread_is_a_refusal_too():
    with pytest.raises(Refusal, match="ValueError") as refusal:
        anyio.run(Workers(Limits()).run_on_thread, int, "private")
    assert refusal.value.status == 422 and "private" not in refusal.value.detail


def test_a_jobs_temporary_files_go_with_its_upload():
    with Scratch() as scratch:
        left_behind = Path(anyio.run(lambda: Workers(Limits()).run(tempfile.mkdtemp, scratch=scratch)))
        assert left_behind.is_dir()
    assert not left_behind.exists()


def test_gdal_has_no_network_in_a_worker(website, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    website.body = b'{"type": "Point", "coordinates": [24, 38]}'
    assert anyio.run(refusal_of, Workers(Limits()), pyogrio.list_layers, f"{website.url}/a.geojson")[0] == 422
    assert website.asked == []
    with suppress(pyogrio.errors.DataSourceError):
        pyogrio.list_layers(f"{website.url}/a.geojson")
    assert website.asked  # as it does outside one


def test_a_job_that_never_ends_is_stopped():
    assert anyio.run(refusal_of, Workers(Limits(seconds=0.2)), time.sleep, 3600) == (408, "too-slow")


def test_small_jobs_pass_a_full_queue_of_large_ones():
    async def jobs():
        workers = Workers(Limits(waiting=1))
        async with anyio.create_task_group() as group:
            for _ in range(3):
                group.start_soon(lambda: workers.run(time.sleep, 3600, size=2 * MB))
            assert await workers.run(abs, -1) == 1
            assert await refusal_of(workers, abs, -1, size=2 * MB) == (429, "busy")
            group.cancel_scope.cancel()

    anyio.run(jobs)
