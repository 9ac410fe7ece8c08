"""The Greek quick start's commands, which are written for Windows, run."""

import re
import shlex
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_commands_run(cli, official_data, tmp_path, monkeypatch):
    for name in ("grids", "geoid", "hatt"):
        official_data(name)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "quickstart-el.md").read_text(encoding="utf-8")
    lines = "".join(re.findall(r"^```bat\n(.*?)^```", page, re.M | re.S)).splitlines()
    assert len(lines) > 10
    for line in lines:
        assert not re.search("[&|<>$%'`,]", line), "cmd or PowerShell 5.1 would take this for its own"
        program, *words = shlex.split(line.replace("\\", "/"))
        done = cli(*words)
        assert (program, done.exit_code) == (".venv/Scripts/egsa87", 0), done.stderr
