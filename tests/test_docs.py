"""The examples in the README and docs/ run, in a scratch folder that holds a copy of examples/."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from egsa87.model.datasets import DATASETS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(sh|python|pycon|console)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_run(page, cli, official_data, tmp_path, monkeypatch):
    """`sh` and `python` blocks must succeed; `console` and `pycon` blocks must also print what they show."""
    for name in DATASETS:
        official_data(name)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, str(page), "exec"), names)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            assert doctest.DocTestRunner().run(example, clear_globs=False).failed == 0
            names = example.globs
        else:
            pattern = r"^egsa87 (.*)()" if language == "sh" else r"^\$ egsa87 (.*)\n((?:[^$].*\n)*)"
            for command, shown in re.findall(pattern, text.replace("\\\n", ""), re.M):
                done = cli(*shlex.split(command, comments=True))
                assert done.exit_code == 0, (command, done.stderr)
                assert set(shown.splitlines()) <= set(done.output.splitlines()), done.output


def anchors(page):
    """The headings, as GitHub names them in a link."""
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall(r"^#+ (.*)", prose, re.M)}


@each_page
def test_links_lead_somewhere(page):
    broken = []
    for name, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        if not target.exists() or (heading and heading not in anchors(target)):
            broken.append(f"{name}#{heading}")
    assert broken == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
