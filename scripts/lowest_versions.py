"""Runs the tests with every dependency at the lowest version that pyproject.toml declares.

    python scripts/lowest_versions.py [arguments for pytest]

It makes a temporary environment, so it needs the network and a few minutes. Run it with Python 3.11.
"""

import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
NOT_FOR_TESTS = ("egsa87", "import-linter", "mypy", "ruff")  # the linters want newer libraries than we do


def lowest(project):
    """`name==version` for each requirement of the package and of the extras that users install."""
    extras = [group for name, group in project["optional-dependencies"].items() if name != "dev"]
    found = (
        re.match(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", line)
        for group in (project["dependencies"], *extras)
        for line in group
    )
    return [f"{match[1]}=={match[2]}" for match in found if match]


def main():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = lowest(project)
    tools = [line for line in project["optional-dependencies"]["dev"] if not line.startswith(NOT_FOR_TESTS)]
    print(*pins, flush=True)
    with tempfile.TemporaryDirectory(prefix="egsa87-lowest-") as folder:
        venv.create(folder, with_pip=True)
        python = Path(folder, "Scripts" if sys.platform == "win32" else "bin", "python")
        for words in (["pip", "install", "-q", "-e", ".[all,cluster]", *pins, *tools], ["pytest", "-q", *sys.argv[1:]]):
            if status := subprocess.call([python, "-m", *words], cwd=ROOT):
                sys.exit(status)


if __name__ == "__main__":
    main()
