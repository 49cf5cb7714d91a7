import pytest

from symquat.docs.markup import first_sentence, inline, prose
from symquat.docs.model import Bullets, Code, Emphasis, Formula, Listing, Math, Paragraph


@pytest.mark.parametrize(
    "text",
    [
        "a*b*c",
        "2 * x * y",
        "p* and q*",
        "$5 and $6",
        "_a_ __b__",
        "[[1, 2]]",
        "[a](b)",
        "f(*a, **b)",
    ],
)
def test_what_is_not_markup_stays_text(text):
    assert inline(text, str) == [text]


def test_inline_markup():
    assert inline(r"*a $x$* `*b*` **c** [[d]] \$", str.upper) == [
        Emphasis(["a ", Math("x")]),
        " ",
        Code("*b*"),
        " ",
        Emphasis(["c"], strong=True),
        " ",
        "D",
        " ",
        "$",
    ]


def test_mathematics_outside_the_subset_shows_as_code():
    assert inline(r"$\input{secret}$", str) == [Code(r"$\input{secret}$")]


def test_blocks():
    text = "One\n- two.\n\nList:\n1. a\n   b\n2. c\n\n    code\n\n    more\n\n$$x^2$$"
    assert prose(text, str) == [
        Paragraph(["One - two."]),
        Paragraph(["List:"]),
        Bullets([["a b"], ["c"]], numbered=True),
        Listing("code\n\nmore"),
        Formula(Math("x^{2}")),
    ]


@pytest.mark.parametrize(
    ("doc", "title", "rest"),
    [
        ("One. Two\nthree.\n\nFour.", "One", "Two\nthree.\n\nFour."),
        ("Half, i.e. $a. B$ of it. Yes.", "Half, i.e. $a. B$ of it", "Yes."),
        ("word " * 30, "", "word " * 30),
        ("", "", ""),
    ],
)
def test_first_sentence(doc, title, rest):
    assert first_sentence(doc) == (title, rest)
