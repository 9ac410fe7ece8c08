import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.quiver import Quiver

from egsa87.errors import InputError, OptionError
from egsa87.model.status import Message
from egsa87.reports import maps, page, style
from egsa87.reports.page import Report, render

AWKWARD = 'Τ1 <b>"&{{7}} $\\frac$ \x07 測'


def small_report():
    report = Report(AWKWARD, AWKWARD)
    report.heading(AWKWARD)
    report.text(AWKWARD)
    report.notices([Message("code", AWKWARD)])
    report.table([AWKWARD], [[AWKWARD]], caption=AWKWARD)
    figure, axes = style.chart(AWKWARD, "x", "y", height=1.5)
    maps.name_points(axes, np.zeros(1), np.zeros(1), [AWKWARD])
    report.figure("chart", figure, AWKWARD)
    return report


@pytest.mark.filterwarnings("error")
def test_users_text_stays_text_and_nothing_is_loaded():
    html = small_report().html()
    assert "<b>" not in html
    assert html.count("Τ1 &lt;b&gt;&#34;&amp;{{7}}") == 11
    assert re.findall(r'(?:src|href)="([^,"]*)', html) == ["data:image/png;base64"]


def test_figures_in_each_format(tmp_path):
    report, folder = small_report(), tmp_path / "σχήματα"
    png, svg, pdf = (report.save_figures(folder, format)[0].read_bytes() for format in ("png", "svg", "pdf"))
    assert (png[:4], pdf[:4]) == (b"\x89PNG", b"%PDF")
    assert ElementTree.fromstring(svg).tag.endswith("svg")
    with pytest.raises(InputError, match="--force"):
        report.save_figures(folder)
    with pytest.raises(OptionError):
        report.save_figures(folder, "gif")


def test_a_long_table_says_what_it_leaves_out(monkeypatch):
    monkeypatch.setattr(page, "MAX_TABLE_ROWS", 2)
    report = Report("Long")
    report.rows([["n"], *([number] for number in range(5))])
    assert report.html().count("<td") == 2
    assert "3 more rows" in report.html()


def test_threads_draw_the_same_pictures():
    def draw(_):
        return render(maps.base_map("Χάρτης", [400e3, 450e3], [4200e3, 4230e3])[0], dpi=30)

    with ThreadPoolExecutor(3) as pool:
        assert len(set(pool.map(draw, range(3)))) == 1


def test_pyplot_is_never_imported():
    code = "import sys; from egsa87.reports import fieldwork, roughness; print('matplotlib.pyplot' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


def test_the_map_of_greece_shows_the_outermost_islands():
    _, axes = maps.base_map("Greece")
    assert {"Καστελλόριζο", "Γαύδος", "Οθωνοί"} <= {text.get_text() for text in axes.texts}
    places = np.column_stack(maps.project([29.5845, 24.085, 19.40], [36.1445, 34.84, 39.855]))
    assert maps.GREECE.contains(*places.T).all()
    assert all(any(path.contains_point(place) for path in axes.collections[1].get_paths()) for place in places)


def test_the_scale_arrow_has_the_scale_of_the_vectors_and_a_blunder_does_not_set_it():
    x = np.arange(10.0)
    _, axes = maps.base_map("Site", x, x, land=False)
    maps.vectors(axes, x, x, np.where(x == 9, 500, 0.04), 0 * x, marked=x == 9)
    good, blunder, key = (artist for artist in axes.collections if isinstance(artist, Quiver))
    assert (good.scale, good.U[0], key.U[0]) == (key.scale, 0.04, 0.05)
    assert "5 cm" in {text.get_text() for text in axes.texts}
    assert blunder.U[0] < 1
    assert "suspect (longest arrows cut)" in axes.get_legend_handles_labels()[1]
