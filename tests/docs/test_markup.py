import pytest

from symquat.docs.markup import first_sentence, inline, prose
from symquat.docs.model import Bullets, Code, Emphasis, Formula, Listing, Math, Paragraph, plain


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
        "(a)*(b)*(c) and x[0]*-y, z*",
        "<b>a</b> &amp; <http://a.b> ~~c~~",
        r"a\_b \# \alpha",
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
        " $",
    ]


def test_mathematics_outside_the_subset_shows_as_code():
    assert inline(r"$\input{secret}$", str) == [Code(r"$\input{secret}$")]


@pytest.mark.parametrize(
    "text", ["# a", "> a", "+ a", "1) a", "2020. A", "a\n===", "---", "[a]: b", "a\n1. b", "~~~\na"]
)
def test_other_blocks_of_markdown_stay_text(text):
    assert prose(text, str) == [Paragraph([" ".join(text.split())])]


@pytest.mark.parametrize(
    ("text", "blocks"),
    [
        ("1. a\n\n2. b", [Bullets([["a"], ["b"]], numbered=True)]),
        ("- a\n  - b\n- - c", [Bullets([["a"], ["b"], ["- c"]])]),
        ("- a\n\n    *b*", [Bullets([["a"]]), Listing("*b*")]),
        ("    if a:\n\n        b", [Listing("if a:\n\n    b")]),
        (">>> a\n1\n\n>>> b", [Listing(">>> a\n1\n\n>>> b")]),
    ],
)
def test_lists_and_code(text, blocks):
    assert prose(text, str) == blocks


def test_deep_nesting_loses_no_text():
    (bullets,) = prose("\n".join("  " * n + "- a" for n in range(40)), str)
    assert "".join(map(plain, bullets.items)).count("a") == 40
    assert plain(inline("*a **a " * 999 + "b** b* " * 999, str)).count("b") == 2 * 999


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
