"""--lang: what people read follows it, and what programs read does not."""

import re
from pathlib import Path

import pytest
from matplotlib.text import Text

from egsa87 import analysis, reports
from egsa87.cli.main import _COMMANDS

EXAMPLES = Path(__file__).parents[2] / "examples"
ENGLISH = re.compile(r"(?<![\w|<-])(the|of|and|is|are|not|with|for|Usage|Options|Error|default|required)(?![\w|-])")


@pytest.mark.parametrize("words", [(), *((name,) for name in _COMMANDS), ("grids", "install"), ("export", "ntv2")])
def test_help(cli, words):
    text = cli(*words, "--help", "--lang", "el").stdout
    assert text.startswith("Χρήση: ")
    assert "--lang el|en" in text
    assert ENGLISH.findall(text) == []


@pytest.mark.parametrize(
    ("words", "greek"),
    [
        ("nothing", "Δεν υπάρχει εντολή 'nothing'"),
        ("convert", "Λείπει το όρισμα"),
        ("export proj", "Λείπει η επιλογή"),
        ("convert a --to", "Η επιλογή '--to' χρειάζεται τιμή"),
        ("convert a --forc", "πιθανές επιλογές: --force"),
        ("convert a --zzzzzz", "Δεν υπάρχει επιλογή --zzzzzz"),
        ("convert a --force=1", "δεν δέχεται τιμή"),
        ("convert a --method x", "το 'x' δεν είναι ένα από τα 'official'"),
        ("convert a --decimals 13", "το 13 δεν είναι στο διάστημα"),
        ("convert a --decimals x", "δεν είναι ακέραιος"),
        ("convert a --densify 1,5", "γράφεται με τελεία"),
        ("fit a --seed x", "δεν είναι ακέραιος"),
        ("homogeneity --site 38", "χρειάζεται 2 τιμές"),
        ("inspect a b", "Περισσεύουν ορίσματα (b)"),
    ],
)
def test_wrong_usage(cli, words, greek):
    done = cli("--lang", "el", *words.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert greek in done.stderr
    assert ENGLISH.findall(done.stderr) == []


def test_the_flag_stands_anywhere_and_overrules_the_environment(cli, monkeypatch):
    refusal = ("convert", "none.txt", "--to", "egsa87")
    for words in (("--lang=el", *refusal), (*refusal, "--lang", "el")):
        assert cli(*words).stderr == "σφάλμα: το none.txt δεν υπάρχει\n"
    monkeypatch.setenv("EGSA87_LANG", "el")
    assert cli(*refusal).stderr.startswith("σφάλμα")
    assert cli(*refusal, "--lang", "en").stderr == "error: none.txt does not exist\n"
    assert "το --lang δεν υπάρχει" in cli("inspect", "--", "--lang").stderr


def test_an_unknown_language(cli, monkeypatch):
    assert cli("scale", "--lang", "fr").exit_code == cli("scale", "--lang").exit_code == 2
    monkeypatch.setenv("EGSA87_LANG", "gr")
    assert cli("scale").stderr == "error: EGSA87_LANG: the language must be el or en, not 'gr'\n"


@pytest.mark.parametrize(
    "words",
    [
        ("convert", EXAMPLES / "points.csv", "--to", "egsa87"),
        ("convert", EXAMPLES / "points.csv", "--to", "egsa87", "--json"),
        ("inspect", EXAMPLES / "points.csv", "--json"),
        ("point", 38, 23.7, 100, "--to", "egsa87"),
        ("point", 38, 23.7, 100, "--to", "egsa87", "--explain", "--json"),
        ("point", 48, 23.7, "--to", "egsa87"),
        ("scale", "--json"),
        ("diagnose", EXAMPLES / "simulated-control.csv", "--json"),
    ],
)
def test_what_programs_read_is_the_same(cli, grids, words):
    greek, english = (cli(*words, "--lang", lang) for lang in ("el", "en"))
    assert (greek.exit_code, greek.stdout_bytes) == (english.exit_code, english.stdout_bytes)
    assert ENGLISH.findall(greek.stderr) == []


def test_a_summary_has_no_question_marks(cli, grids):
    summary = cli("convert", EXAMPLES / "points.csv", "--to", "egsa87", "--lang", "el").stderr.splitlines()[0]
    assert "4 σημεία· " in summary
    assert "με το επίσημο μοντέλο" in summary
    assert ";" not in summary


def made_reports():
    control = analysis.read_pairs(EXAMPLES / "simulated-control.csv")
    yield reports.evaluation_report, analysis.evaluate(control)
    yield reports.diagnosis_report, analysis.diagnose(control)
    yield reports.fit_report, analysis.fit(control, grid=20_000)
    yield reports.sheets_report, analysis.sheets(analysis.read_pairs(EXAMPLES / "simulated-trig-points.csv"))
    yield reports.homogeneity_report, analysis.homogeneity(sites=analysis.make_points(23.7, 38.0))
    lists = {name: EXAMPLES / f"simulated-{name}.csv" for name in ("baselines", "stations")}
    log, points = EXAMPLES / "simulated-occupation.nmea", EXAMPLES / "points.csv"
    yield reports.campaign_report, analysis.campaign(log, points=points, **lists)


def test_reports_and_their_figures(grids, monkeypatch):
    monkeypatch.setattr("egsa87.reports.page.render", lambda *arguments: b"")  # drawing is slow, and tested elsewhere
    for make, result in made_reports():
        report = make(result, lang="el")
        page = report.html()
        assert '<html lang="el">' in page
        assert ENGLISH.findall(page.partition("</style>")[2]) == []
        for figure in report.figures.values():
            words = " ".join(text.get_text() for text in figure.findobj(Text))
            assert re.search("[α-ω]{4}", words)
            assert ENGLISH.findall(words.replace("Wessel and Smith", "")) == []


@pytest.mark.parametrize("many", [False, True])
def test_the_causes_of_skipped_rows_also_from_other_processes(cli, tmp_path, many):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("id,lat,lon\n1,38,23.7\n2,68,23.7\n3,38.1,23.7\n")
    (tmp_path / "out").mkdir()
    words = (tmp_path / "b.csv", "--jobs", 2, "-o", tmp_path / "out") if many else ("-o", tmp_path / "out" / "a.csv")
    done = cli("convert", tmp_path / "a.csv", *words, "--to", "tm07", "--skip-bad", "--lang", "el")
    assert (done.exit_code, ENGLISH.findall(done.stderr)) == (0, [])
    header, row = (tmp_path / "out" / "a.csv.rejects.csv").read_text(encoding="utf-8-sig").splitlines()
    assert header == "line,code,cause,row"
    assert re.match("3,outside.*εκτός Ελλάδας", row)
