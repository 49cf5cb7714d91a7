import html
import re
from dataclasses import replace
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from symquat.checker.results import Result, Verdict
from symquat.codegen import combine, compile_kernel
from symquat.codegen.analyse.singularities import domain_conditions
from symquat.docs import MARK, render_markdown
from symquat.docs.markdown import ALLOWANCE, with_fewer_braces
from symquat.errors import SymquatError

CLAIM = (
    "from symquat import *\n@identity\ndef same(x: Real):\n    {!r}\n    return Eq(x + x, 2 * x)\n"
)


@pytest.fixture(scope="module")
def pages(sample):
    return render_markdown(sample)


def entry(page, anchor):
    return page.split(f'<a id="{anchor}"></a>')[1].split("<a id=")[0]


def test_pages_follow_the_declared_order_and_are_marked(pages):
    assert re.findall(r"^- .*\((.*)\)$", pages["README.md"], re.MULTILINE)[:4] == [
        "turns.md",
        "awkward.md",
        "errata.md",
        "coverage.md",
    ]
    assert all(MARK in text[:500] for text in pages.values())


def test_a_result_shows_statement_conditions_steps_and_origin(pages, sample):
    text = entry(pages["turns.md"], "scaled_inverse")
    assert "### Result 1.2. Scaling and inverting\n\nIt takes two steps." in text
    in_sight, folded = text.split("<details>")
    assert "with $`s > 0`$" in in_sight and r"$`q \ne 0`$" in in_sight
    assert "like [Result 1.1](#conj_mul)" in in_sight
    assert r"By definition, $`\mathrm{T}(q) = \sqrt{\langle q, q\rangle }`$" in in_sight
    assert "**Proved**" in in_sight and "certificate" in folded
    line = int(re.search(r"\(\.\./\.\./derivations/turns\.py#L(\d+)\)", text)[1])
    source = next(module.text for module in sample.modules if module.name == "turns")
    assert source.splitlines()[line].startswith("def scaled_inverse")


def test_components_are_folded_away(pages):
    folded = entry(pages["turns.md"], "conj_mul").split("<details>")[1]
    assert r"p_{w}\,q_{w} - p_{x}\,q_{x} - p_{y}\,q_{y} - p_{z}\,q_{z}" in folded


def test_frames_and_truncations_are_in_sight(pages):
    assert r"q_{\mathrm{b}}^{\mathrm{w}}" in entry(pages["turns.md"], "frames_chain")
    assert "terms beyond order 2 in $`x`$ are dropped" in entry(pages["turns.md"], "small_sine")


def test_an_erratum_has_its_reading_counterexample_and_correction(pages):
    text = entry(pages["errata.md"], "conj_keeps_order")
    order = [r"= \bar{p}\,\bar{q}", "Counterexample", "turns.md#conj_mul", r"= \bar{q}\,\bar{p}"]
    assert sorted(order, key=text.index) == order
    assert "conj_keeps_order" in entry(pages["turns.md"], "conj_mul")


def test_coverage_counts_only_what_is_proved(pages):
    text = entry(pages["coverage.md"], "author-2001")
    assert "1 result proved, 1 reading refuted, 1 statement only cited" in text
    assert "Two | Cited, not proved:" in text and "Three | *Nothing cites" in text


def test_what_is_not_proved_is_never_called_so(sample):
    results = {name: Result(Verdict.UNDECIDED) for name in sample.results}
    pages = render_markdown(replace(sample, results=results))
    assert "**Not decided**" in pages["turns.md"]
    assert not any(re.search(r"\*\*Proved|Proved as|Proved:", text) for text in pages.values())


def test_text_stays_text(pages, awkward):
    rendered = (
        MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(pages["awkward.md"])
    )
    assert "<script" not in rendered and "<b>" not in rendered
    seen = html.unescape(re.sub(r"<[^>]*>", "", rendered))
    for lead in ("2. Title ", "Prose ", "item ", "Result 2.1. "):
        assert lead + awkward in seen
    assert (
        f'<td style="text-align:left">{awkward[:8]}'.replace("<script>", "&lt;script&gt;")
        in rendered
    )


def test_mathematics_keeps_clear_of_what_github_cannot_render(pages):
    for name, text in pages.items():
        if name.endswith(".md"):
            assert not re.search(r"\\operatorname|\$\$|[^\s(]\$`[^`]+`\$(?<!\$`\$)", _prose(text))
            for fold in re.findall("<details>.*?</details>", text, re.DOTALL):
                assert "```math" not in fold
            assert not any("|" in tex for tex in re.findall(r"\$`(.*?)`\$", text))


def _prose(text):
    return re.sub(r"(?<=[\s(])\$`[^`]+`\$", "", text)


def spent(page):
    formulas = re.findall(r"\$`(.*?)`\$|```math\n(.*)\n```", page)
    return sum(1 + "".join(found).count("{") for found in formulas)


def products(count):
    claim = (
        "@identity\ndef c{}(p: Quat, q: Quat, r: Quat):\n"
        "    return Eq(conj(p * q * r), conj(r) * conj(q) * conj(p))\n"
    )
    return "from symquat import *\n" + "".join(map(claim.format, range(count)))


def test_braces_go_only_where_they_change_nothing():
    tex = r"\mathbf{v}_{x}^{2}y + \boldsymbol{\omega}_{12}^{-1} + \bar{q}a + \text{a}\_{b}"
    assert with_fewer_braces(tex) == (
        r"\mathbf v_x^2 y + \boldsymbol \omega_{12}^{-1} + \bar q a + \text{a}\_{b}"
    )


def test_a_long_page_gives_up_expansions_to_stay_within_what_github_renders(make_book):
    page = render_markdown(make_book(one=products(150)))["one.md"]
    assert ALLOWANCE - 20 < spent(page) <= ALLOWANCE
    assert page.count("```math") == page.count("The certificate uses") == 150
    assert "GitHub has no room" in page and "Split its module" not in page


def test_a_page_that_cannot_fit_says_so(make_book):
    page = render_markdown(make_book(one=CLAIM.format("Many. " + "$x$ " * ALLOWANCE)))["one.md"]
    assert "more mathematics than GitHub renders" in page[:300]


@pytest.mark.slow
def test_github_has_room_for_every_page_of_this_repository(published):
    pages = {p.name: p.read_text("utf-8") for p in (published / "docs/derivations").glob("*.md")}
    assert len(pages) > 20
    assert [name for name, text in pages.items() if spent(text) > ALLOWANCE] == []


def test_conditions_that_always_hold_are_left_out(make_book):
    text = """
        from symquat import *
        @identity
        def arc(p: UnitQuat, q: UnitQuat):
            return Eq(cos(acos(dot(p, q))), dot(p, q))
        @identity
        def ratio(a: Real, b: Real):
            return Eq(a / b * (b / a), 1)
    """
    page = render_markdown(make_book(one=text))["one.md"]
    assert "Defined where" not in entry(page, "arc")
    assert r"Defined where $`a \ne 0`$ and $`b \ne 0`$." in entry(page, "ratio")


def test_empty_reference_pages_are_left_out(make_book):
    files = render_markdown(make_book(one=CLAIM.format(""), helpers='"""Only helpers."""'))
    assert set(files) == {"README.md", "one.md"}


def test_modules_cannot_take_the_names_of_generated_pages(make_book):
    files = render_markdown(make_book(readme=CLAIM.format("")))
    assert set(files) == {"README.md", "readme-2.md"}


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (CLAIM.format("See [[sane]]."), r"one.py:2: \[\[sane\]\] names no .* mean \[\[same\]\]"),
        ("from symquat import *\n@contents\ndef c(): return ['two']", "one.py:2: .*'two'"),
        ("from symquat import *\n@table\ndef t(): return [[1, 2], [3]]", "one.py:2: row 1 has 1"),
        ("from symquat import *\n@table\ndef t(): return 1 / 0", "one.py:3: ZeroDivisionError"),
    ],
)
def test_mistakes_are_reported_with_their_place(make_book, text, complaint):
    with pytest.raises(SymquatError, match=complaint):
        render_markdown(make_book(one=text))


def test_the_example_of_the_manual(make_book):
    manual = Path(__file__).parents[2] / "docs" / "publishing.md"
    example = re.search("```python\n(.*?)```", manual.read_text(encoding="utf-8"), re.DOTALL)[1]
    files = render_markdown(make_book(reflections=example))
    assert "**Proved**" in files["reflections.md"]
    assert r"\mathrm{mirror}_{\mathbf{n}}(\mathbf{v})" in files["reflections.md"]
    assert "figures/flipped.svg" in files


KERNEL = """
    from symquat import *

    @identity
    def doubling(x: Real):
        return Eq(x + x, 2 * x)

    @kernel(given=lambda s: s != 0, rests_on=[doubling])
    def shrink(q: UnitQuat, v: Vec3["body"], s: Real):
        "Turn & shrink. More."
        return {"small": rotate(q, v) / s, "twice": s + s}
"""


def with_kernel(book, compiled):
    (declared,) = (d for m in book.modules for d in m.declarations if d.name == compiled.name)
    domain = domain_conditions(declared.specification, compiled.variants[0].domain)
    return replace(book, kernels={compiled.name: compiled}, domains={compiled.name: domain})


def test_a_kernel_has_formula_shapes_domain_cost_and_code(make_book):
    book = make_book(one=KERNEL)
    kernel = book.modules[0].declarations[1]
    compiled = combine(kernel, [compile_kernel(kernel)])
    files = render_markdown(with_kernel(book, compiled))
    text = entry(files["one.md"], "kernel-shrink")
    for expected in (
        r"\mathbf{small} = \frac{\mathrm{rot}(q, \mathbf{v}^{\mathrm{body}})}{s}",
        "| `v` | vector in the body frame | `(..., 3)` |",
        r"**Domain:** $`\lvert q\rvert  = 1`$ and $`s \ne 0`$",
        "**Singular points:** $`s = 0`$",
        f"**Operations:** {compiled.operations}.",
        "Rests on [Result 1.1](#doubling)",
        compiled.source.strip().splitlines()[-1],
    ):
        assert expected in text, text
    assert "(#kernel-shrink)" in entry(files["one.md"], "doubling")
    assert f"| Turn &amp; shrink. | {compiled.operations} |" in files["kernels.md"]


STEP = """
    from symquat import *

    @notation(r"\\mathbf{e}_z")
    def up():
        return Vec3(0, 0, 1)

    @kernel
    def step(v: Vec3, b: Vec3, dt: Real):
        return {"v": v + normalize(9.81 * up() + b) * cos(dt), "b": b}
"""


def test_a_kernel_that_updates_a_state_reads_as_an_update(make_book):
    book = make_book(one=STEP)
    kernel = book.modules[0].declarations[0]
    compiled = combine(kernel, [compile_kernel(kernel)])
    files = render_markdown(with_kernel(book, compiled))
    for expected in (
        r"\mathbf{v}^{+} = \mathbf{v} + ",
        r"\mathbf{b}^{+} = \mathbf{b}",
        "| returns `v`, `b` | vector |",
        r"**Singular points:** $`9.81 \mathbf{e}_{z} + \mathbf{b} = 0`$",
        "[polynomials](kernels.md#polynomial-routines) for `cos`",
    ):
        assert expected in files["one.md"], files["one.md"]
    assert "| `cos` | a polynomial within" in entry(files["kernels.md"], "polynomial-routines")


def test_a_kernel_cannot_rest_on_what_is_not_a_result(make_book):
    with pytest.raises(SymquatError, match="rests_on= names 'other'"):
        render_markdown(make_book(one=KERNEL.replace("[doubling]", '["other"]')))
