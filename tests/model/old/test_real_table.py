"""What holds of the published table as a whole."""

from itertools import combinations

import numpy as np
import pytest

from egsa87 import OptionError, Transformer
from egsa87.model.old.lookup import all_sheets, find_sheets
from egsa87.model.old.notices import border_step
from egsa87.model.old.sheet import REACH, depth_in
from egsa87.model.old.table import load_table
from egsa87.model.systems import get_system

pytestmark = pytest.mark.filterwarnings("ignore:the data:UserWarning")


@pytest.fixture(autouse=True)
def real_table(official_data):
    official_data("hatt")


def test_every_sheet_answers_to_its_name_and_label():
    sheets = all_sheets()
    assert (len(sheets), len({sheet.number for sheet in sheets})) == (390, 387)
    for sheet in sheets[::3]:
        assert [find_sheets(text) for text in (sheet.name.upper(), sheet.label, sheet.system)] == [((sheet,), True)] * 3


@pytest.mark.parametrize(
    ("number", "names"),
    [(86, "Γύθειο ΓΥΘΕΙΟΝ gytheio githio"), (291, "ΠΑΤΡΑ patra"), (19, "Πειραιάς"), (236, "Νέα-Ψαρά Ερέτρια")],
)
def test_names_as_people_type_them(number, names):
    assert {get_system(f"hatt:{name}").name for name in names.split()} == {f"hatt:{number}"}


@pytest.mark.parametrize(("name", "last"), [("Αθήναι", 19), ("Άγ.Νικόλαος", 9), ("Χίος", 383)])
def test_a_name_of_several_sheets_is_refused(name, last):
    with pytest.raises(OptionError, match=f"several.*hatt:{last} "):
        get_system(f"hatt:{name}")


def test_the_lattice_picks_what_a_search_of_every_outline_does():
    picker = load_table().mainland
    lon, lat = np.random.default_rng(0).uniform((19, 34.5), (28.6, 42), (20_000, 2)).T
    depths = np.array([depth_in(sheet.geometry.outline, lon, lat) for sheet in picker.sheets])
    assert (picker.at(lon, lat).rows == np.where(depths.max(axis=0) < -REACH, -1, depths.argmax(axis=0))).all()
    # From E and N, the same sheet is found again, but for points within a border's step of it.
    there = Transformer("old-geo", "egsa87").transform(lon, lat, errors="nan")
    back = Transformer("egsa87", "old-geo", region="mainland").transform(there.x, there.y, errors="nan")
    assert (np.hypot(back.x - lon, back.y - lat)[there.status < 3] * 111_000 < 0.001).mean() > 0.998


def test_with_the_repairs_the_largest_step_on_land_is_the_known_one():
    steps = {(one.number, other.number): border_step(one, other) for one, other in combinations(all_sheets(), 2)}
    assert max(step for pair, step in steps.items() if {86, 235} & set(pair)) < 3.0
    assert steps[173, 296] == pytest.approx(4.6, abs=0.3)


def test_far_points_fail_on_every_sheet_without_an_error():
    for sheet in all_sheets()[::13]:
        for source, point in (("egsa87", (1.04e6, 4.69e6)), ("old-geo", (18.1, 34.1))):
            assert Transformer(source, sheet.system).transform(*point, errors="nan").status == 3
