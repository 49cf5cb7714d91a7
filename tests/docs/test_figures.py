import sys
from xml.etree import ElementTree

import pytest

from symquat import Plot, Scene, figure
from symquat.docs import draw_figures
from symquat.errors import SymquatError


def drawn(result, previous="", **options):
    @figure(**options)
    def curve():
        return result

    return draw_figures([curve], {}, {"curve": previous})["curve"]


def parabola(middle=1.0, label="a < b & c"):
    return Plot().line([0, 1, 2], [0, middle, 4], label)


@pytest.fixture(scope="module")
def first():
    return drawn(parabola())


def test_the_file_is_svg_that_needs_no_font(first):
    assert ElementTree.fromstring(first).tag.endswith("svg")
    assert "<text" not in first


def test_rounding_and_line_ends_change_nothing_and_need_no_matplotlib(first, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert drawn(parabola(1 + 1e-7), first.replace("\n", "\r\n")) == first
    assert drawn(parabola(1.1), first, tolerance=0.05) == first
    with pytest.raises(SymquatError, match=r"needs matplotlib.*symquat\[docs\]"):
        drawn(parabola(1.1), first)


@pytest.mark.parametrize("changed", [parabola(1.02), parabola(label="b"), parabola(float("nan"))])
def test_a_real_change_is_drawn_again(first, changed):
    assert drawn(changed, first) != first


def test_small_values_count_on_a_logarithmic_axis():
    before = drawn(Plot(log="y").line([0, 1], [1e-16, 1]))
    assert drawn(Plot(log="y").line([0, 1], [1e-12, 1]), before) != before


def test_an_edited_picture_is_drawn_again(first):
    edited = first.replace("#1b6fb5", "#ff0000")
    assert edited != first
    assert drawn(parabola(), edited) == first


def test_kernels_come_from_the_text_that_is_about_to_be_written():
    @figure
    def uses(kernels):
        return Scene().arrow((0, 0, 0), kernels.tip())

    def package(z):
        return {
            "__init__.py": "",
            "batch.py": "from ._a import tip",
            "_a.py": f"tip = lambda: (1, 0, {z})",
        }

    before = draw_figures([uses], package(1), {})
    assert draw_figures([uses], package(1), before) == before
    assert draw_figures([uses], package(2), before) != before


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: None, "returns a Plot or a Scene"),
        (lambda: Plot(), "with something on it"),
        (lambda: Plot().line([1, 2], [1]), "2 values of x and 1 of y"),
        (lambda: Plot().line([1], [1], colour="mauve"), "not one of the colours"),
        (lambda: Plot(r"$\nonsense$").line([1], [1]), r"cannot set \$\\nonsense"),
    ],
)
def test_mistakes_are_reported_with_their_place(make, complaint):
    with pytest.raises(SymquatError, match=f"test_figures.py:.*{complaint}"):
        draw_figures([figure(make)], {}, {})
