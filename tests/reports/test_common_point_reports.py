import numpy as np
import pytest

from egsa87.analysis.common_points import make_pairs
from egsa87.analysis.diagnosis.verdict import diagnose
from egsa87.analysis.evaluation.control_errors import evaluate
from egsa87.analysis.fitting.fit import fit
from egsa87.reports import tables
from egsa87.reports.diagnosis import diagnosis_report
from egsa87.reports.evaluation import _distribution, _errors_by_point, evaluation_report
from egsa87.reports.fitting import fit_report
from tests import planted

AWKWARD = "<b>$x^$ Βίγλα"


def shifted(count):
    """Pairs made by the plain shift. The last has an awkward name and is 2 m off."""
    points = planted.places(count, reach=0.3)
    target = planted.noisy(planted.through(points, **planted.SHIFT), 0.01)
    target[0, -1] += 2
    return make_pairs(points, target, ids=[*range(count - 1), AWKWARD])


@pytest.mark.parametrize(
    ("build", "figures", "words"),
    [
        (lambda pairs: evaluation_report(evaluate(pairs, "shift")), 3, "published, official model"),
        (lambda pairs: fit_report(fit(pairs, "shift", grid=2000)), 3, "cv_rms"),
        (lambda pairs: diagnosis_report(diagnose(pairs)), 2, "egsa87 convert FILE --repair shift"),
    ],
    ids=["evaluate", "fit", "diagnose"],
)
def test_a_report_holds_its_figures_and_keeps_names_as_text(grids, build, figures, words):
    report = build(shifted(15))
    page = report.html()
    assert page.count("data:image/png") == figures
    assert words in page
    assert "&lt;b&gt;$x^$ Βίγλα" in page
    assert "<b>" not in page
    (axes,) = next(figure for name, figure in report.figures.items() if name.endswith(("map", "residuals"))).axes
    labels = [text.get_text() for text in axes.texts]
    assert any("Βίγλα" in label for label in labels)
    assert any(label.endswith("m") and label[0].isdigit() for label in labels)  # the scale arrow's


def test_one_exact_point_can_be_reported():
    pairs = make_pairs(([10.0], [20.0]), ([11.0], [22.0]), None, None)
    result = fit(pairs, "shift")
    assert "no spare point" in fit_report(result).html()
    assert "At 1 control point," in evaluation_report(evaluate(pairs, model=result.model)).html()


def test_the_printed_parameters_reproduce_the_fit_to_a_millimetre():
    source = planted.similar(planted.site(9))
    target = planted.similar(source, 123.456789, -98.7654321, 1.000123456789, 0.0123456789)
    printed = {row[0]: float(row[1]) for row in tables.parameters(fit(make_pairs(source, target, None, None)))[1:]}
    assert np.abs(planted.similar(source, **printed) - target).max() < 1e-3


def test_a_blunder_does_not_flatten_the_charts():
    result = evaluate(shifted(15), "shift")
    (by_point,), (distribution,) = _errors_by_point(result).axes, _distribution(result).axes
    assert by_point.get_ylim()[1] < 30 and distribution.get_xlim()[1] < 30  # centimetres
    assert [text.get_text() for text in by_point.texts] == [f"{result.errors[-1]:.2f} m"]
    assert "1 beyond the axis" in distribution.get_xlabel()
