from dataclasses import replace

import pytest

from egsa87 import InputError
from egsa87.analysis import diagnose, evaluate, fit, make_pairs


@pytest.mark.parametrize("analysis", [evaluate, diagnose, lambda pairs: fit(pairs, "helmert")])
def test_a_third_datum_is_not_taken_for_egsa87(analysis):
    pairs = make_pairs(([23.7267], [37.9715]), ([475846.42], [4202401.14]))
    system = pairs.target.system

    class OnAnotherDatum(type(system)):
        datum = object()

    other = OnAnotherDatum("old", "an old plane", system.mainland, system.island)
    with pytest.raises(InputError, match="needs each point in HTRS07 and in ΕΓΣΑ87, and these are in htrs07 and old"):
        analysis(replace(pairs, target=replace(pairs.target, system=other)))
