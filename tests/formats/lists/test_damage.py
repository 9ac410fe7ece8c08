from pathlib import Path

import pytest

from tests.damage import survives_damage

DATA = Path(__file__).parents[2] / "data" / "lists"


@pytest.mark.parametrize("name", ["htrs07-greek-excel.csv", "htrs07-dms-typed.txt", "htrs07-workbook.xlsx"])
def test_a_damaged_list_converts_or_is_refused(grids, tmp_path, name):
    assert survives_damage(DATA / name, tmp_path, to="egsa87")
