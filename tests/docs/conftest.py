import json
import random
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from symquat.docs import Book, Module, draw_figures, expansion
from symquat.project.loader import load
from symquat.proof.explaining.requirements import essential_requirements
from symquat.proof.prover import decide
from symquat.syntax.latex.subset import vetted

AWKWARD = (
    r"<script>alert(1)</script> & &amp; 100% a_b _c_ {{ x }} {% y %} #1 ~ ^ \input{z} $5 or $6 | --"
)

SAMPLE = {
    "__init__": '''
        """A sample

        Start with [[turns]].
        """
        from symquat import contents

        @contents
        def order():
            return ["turns", "awkward"]
    ''',
    "turns": r'''
        """Turns

        What a *turn* does to $\\mathbf{v}$.
        """
        from symquat import *

        PAPER = Source("Author", "A Paper", 2001, (("1", "One"), ("2", "Two"), ("3", "Three")))

        @notation(r"\mathrm{T}(#1)")
        def tensor(q):
            return sqrt(dot(q, q))

        @section("Products")
        def products():
            """They do not commute."""

        @identity(source=PAPER.at("1"))
        def conj_mul(p: Quat, q: Quat):
            """Conjugation reverses a product."""
            return Eq(conj(p * q), conj(q) * conj(p))

        @identity(given=lambda s: s > 0)
        def scaled_inverse(q: Quat, s: Real):
            """Scaling and inverting. It takes two steps."""
            return (
                chain(inverse(s * q))
                .equals(conj(s * q) / tensor(s * q) ** 2, "like [[conj_mul]]")
                .equals(inverse(q) / s, "cancel $s$")
            )

        @identity
        def frames_chain(q: UnitQuat["b", "w"], v: Vec3["b"]):
            return Eq(norm2(rotate(q, v)), norm2(v))

        @identity
        def small_sine(x: Real):
            """For small angles."""
            return Eq(truncate(sin(x), x, 2), x)

        @erratum(correction=conj_mul, source=PAPER.at("1"))
        def conj_keeps_order(p: Quat, q: Quat):
            """The order is kept."""
            return Eq(conj(p * q), conj(p) * conj(q))

        @remark(cited=True, source=PAPER.at("2"))
        def hurwitz():
            """Hurwitz's theorem. There are only four."""

        @figure(after="conj_mul")
        def parabola():
            """A parabola."""
            return Plot(x="$x$ in 100%", y="$5 & more").line([0, 1, 2], [0, 1, 4], "_square")
    ''',
    "awkward": f'''
        r"""Title {AWKWARD}

        Prose {AWKWARD} ω ≤ 中 q̄

        - item {AWKWARD}

            \\end{{verbatim}} ``` <b>

        FUZZ
        """
        from symquat import *
        from symquat.vocabulary.scalars import function

        TEXT = r"{AWKWARD}"

        @identity(title=TEXT, source=[TEXT, Source(TEXT, TEXT).at(TEXT)], name="a <b> & 100%")
        def odd(größe: Real, 中: Vec3["a&%_"]):
            return chain(größe * 中).equals(中 * größe, TEXT).equals(größe * 中, "`a|b`")

        @table
        def everything():
            p, q, u, x, t = map(var, "pquxt", (Quat, Quat, Vec3, Real, Real))
            m, f = var("M_hat", Matrix[3, 3]), var("f_prime", Smooth[Quat]["a", "b"])
            terms = [
                *(g(q) for g in (conj, norm, norm2, normalize, inverse, exp, log, real, vec)),
                *(g(q) for g in (left_matrix, right_matrix, to_matrix, to_rotvec, canonical)),
                *(g(x) for g in (sin, cos, tan, asin, acos, atan, sqrt, abs, exp, log, sinc, sign)),
                *(g(m) for g in (det, trace, transpose, inverse, from_matrix)), binary_scale(u),
                *(g(u, 2 * u) for g in (cross, outer, dot, from_two_vectors, angle_between)),
                *to_axis_angle(q), from_axis_angle(u, x), from_rotvec(u), slerp(p, q, t),
                from_euler("ZYX", Vec3(x, t, pi)), to_euler("zxz", q), power(q, x / 2), p / q,
                block([[skew(u), eye(3)], [zeros(3, 3), diag(u)]]), eye(50) * 2, m[0, 1],
                Vector(*range(50)), minimum(x, t), atan2(x, t), function("stumpff", x, order=2),
                inverse(diff(f, t, 3)),
                diff(f * conj(f), t), at(sin(x) / 2, x, 1), integral(x + 1, x, 0, t),
                where(x < 0, p, where(~(x > 1) | (t != 0), q, -q)), always(Eq(f, 1)),
                Iff(Implies(x > 0, t >= 1e-30), agrees(sin(x), x, x, 1)),
                sum(var(f"a{{n}}", Real) * cos(x) ** n for n in range(30)) / (1 + x),
            ]
            return [[TEXT, "Result"], [TEXT, odd], *([term, ""] for term in terms)]
    ''',
}


def accepted_noise():
    """Random strings of TeX that the subset lets through. Each must be set without an error."""
    rng = random.Random(0)
    words = r"""a 1 + ' ^ _ { } ( ] [ | & \\ \left \right . \frac \sqrt \bar \mathbf \mathcal \text
    \sum \big \, ~ < α ° \sin \displaystyle \begin{pmatrix} \end{pmatrix} \begin{cases} \end{cases}
    \operatorname \pmod \boldsymbol \overset \# \%""".split()  # noqa: SIM905
    noise = (" ".join(rng.choices(words, k=rng.randint(2, 7))) for _ in range(6000))
    return " ".join(f"${tex}$" for tex in noise if vetted(tex) and len(tex) > 14)


def book_of(folder, files):
    (folder / "derivations").mkdir()
    (folder / "pyproject.toml").write_text('[tool.symquat]\nderivations = "derivations"\n')
    for name, text in files.items():
        path = folder / "derivations" / f"{name}.py"
        path.parent.mkdir(exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip(), encoding="utf-8")
    project = load(folder)
    modules = [
        Module(f.name, f.path.relative_to(folder).as_posix(), f.doc, f.declarations, f.text)
        for f in project.files
    ]
    results = {name: decide(claim.statement) for name, claim in project.claims.items()}
    figures = draw_figures(list(project.figures.values()), {}, {})
    statements = {name: claim.statement for name, claim in project.claims.items()}
    expansions = {name: expansion(s, essential_requirements(s)) for name, s in statements.items()}
    expansions = json.loads(json.dumps(expansions))  # as the cache gives them back
    return Book("sample", modules, results, figures=figures, expansions=expansions)


@pytest.fixture
def make_book(tmp_path):
    return lambda **files: book_of(tmp_path, files)


@pytest.fixture(scope="session")
def awkward():
    return AWKWARD


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    files = SAMPLE | {"awkward": SAMPLE["awkward"].replace("FUZZ", accepted_noise())}
    return book_of(tmp_path_factory.mktemp("sample"), files)


@pytest.fixture(scope="session")
def write(tmp_path_factory):
    def write_files(files):
        folder = tmp_path_factory.mktemp("output")
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return folder

    return write_files


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    """This repository's own text, as `site/` and `report.tex`. The checkout is left as it is."""
    root, folder = Path(__file__).parents[2], tmp_path_factory.mktemp("published")
    shutil.copy(root / "pyproject.toml", folder)
    for name in ("derivations", "docs/derivations", ".symquat/cache"):
        if (root / name).is_dir():
            shutil.copytree(root / name, folder / name)
    command = [sys.executable, "-m", "symquat", "docs", "--html", "site", "--latex", "report.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-2000:] + run.stderr
    return folder
