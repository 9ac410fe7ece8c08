import subprocess
import sys

from egsa87.files import workspace
from egsa87.files.staging import staged

HALF_WRITTEN = """
import sys
from pathlib import Path
from egsa87.files.staging import staged
with staged(Path(sys.argv[1])) as stage:
    stage.write_text("half")
    print(flush=True)
    input()
"""


def hidden_after_a_run(folder):
    workspace._sweep.cache_clear()
    with staged(folder / "b.csv", force=True) as stage:
        stage.write_bytes(b"new")
    return sorted(folder.glob(".*"))


def test_only_the_folder_of_a_dead_run_on_this_machine_is_removed(tmp_path):
    foreign = tmp_path / ".egsa87-00000000-0123456789"
    foreign.mkdir()
    (foreign / "lock").write_bytes(b"1")
    words = [sys.executable, "-c", HALF_WRITTEN, tmp_path / "a.csv"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        child.stdout.readline()
        assert len(hidden_after_a_run(tmp_path)) == 2
        assert [file.read_bytes() for file in tmp_path.rglob("a.csv")] == [b"half"]
        child.kill()
        child.wait()
    assert hidden_after_a_run(tmp_path) == [foreign]


def test_a_run_in_the_same_process_is_spared(tmp_path):
    with workspace.workspace(tmp_path) as live:
        assert hidden_after_a_run(tmp_path) == [live.parent]


def test_a_drive_without_locks_still_serves(tmp_path, monkeypatch):
    def no_locks(file):
        raise OSError("No locks available")

    with monkeypatch.context() as patch:
        patch.setattr(workspace, "_lock", no_locks)
        with workspace.workspace(tmp_path) as live:
            patch.undo()
            assert hidden_after_a_run(tmp_path) == [live.parent]
