"""The look that the figures share.

Figures are plain `Figure` objects, styled one by one. Neither pyplot nor rcParams is touched, so the web server may
draw from several threads and a user's own settings stay as they are. The default font has Greek.
"""

import re

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text as Lettering

from egsa87.languages import in_language
from egsa87.wording import Text

# Okabe and Ito's colours, which stay distinct in every common kind of colour blindness.
BLUE, ORANGE, GREEN, VERMILION, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9"
INK, GREY, LIGHT_GREY = "#1c2430", "#6b7482", "#d5dae1"
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"
FONT_SIZE = 9


def new_figure(width: float = 7.2, height: float = 4.0) -> Figure:
    """An empty figure, in inches; the default width is that of a journal's page."""
    return Figure(figsize=(width, height), layout="constrained")


def chart(title: str, x_label: str, y_label: str, *, height: float = 3.6) -> tuple[Figure, Axes]:
    """A figure with one styled pair of axes. The labels carry the units."""
    figure = new_figure(height=height)
    return figure, style_chart(figure.add_subplot(), title, x_label, y_label)


def style_chart(axes: Axes, title: str, x_label: str, y_label: str) -> Axes:
    label(axes, title, x_label, y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=LIGHT_GREY, linewidth=0.5)
    axes.set_axisbelow(True)
    return axes


def label(axes: Axes, title: str, x_label: str, y_label: str) -> None:
    axes.set_title(literal(title), loc="left", fontsize=FONT_SIZE + 2, color=INK)
    axes.set_xlabel(literal(x_label), fontsize=FONT_SIZE)
    axes.set_ylabel(literal(y_label), fontsize=FONT_SIZE)
    axes.tick_params(labelsize=FONT_SIZE - 1)


def legend(figure: Figure, columns: int = 4) -> None:
    """One legend for everything that has a label, below the axes where it hides no data."""
    if any(axes.get_legend_handles_labels()[0] for axes in figure.axes):
        figure.legend(loc="outside lower center", ncols=columns, frameon=False, fontsize=FONT_SIZE, markerscale=1.5)


def say_in(figure: Figure, lang: str) -> None:
    """Put the titles, labels and legends into a language. matplotlib keeps a Text as it was given."""
    for artist in figure.findobj(Lettering):
        if isinstance(text := artist.get_text(), Text):
            artist.set_text(literal(in_language(text, lang)))


def literal(text: object, limit: int = 120) -> str:
    """Users' text for a figure: matplotlib would read $…$ as a formula, and control characters spoil an SVG.

    A Text is left for `say_in`.
    """
    if isinstance(text, Text):
        return text
    plain = re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", str(text))
    return (plain if len(plain) <= limit else plain[: limit - 1] + "…").replace("$", r"\$")
