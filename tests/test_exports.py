import subprocess
import sys

from symquat import Eq, Quat, Real, Result, Verdict, conj, prove, sqrt, var
from symquat.cli import main


def test_prove_gives_a_result():
    q, x = var("q", Quat), var("x", Real)
    assert prove(Eq(sqrt(x**2), x), [x > 0]).verdict is Verdict.PROVED
    result = prove(Eq(conj(q), q), timeout=60)
    assert isinstance(result, Result) and result.verdict == "refuted"
    assert result.counterexample.point.keys() == {"q"}


def test_a_star_import_loads_no_prover_and_leaves_common_names_alone():
    script = (
        "import sys\n"
        "Result = Verdict = Hint = 'mine'\n"
        "from symquat import *\n"
        "assert callable(prove) and Result == Verdict == Hint == 'mine'\n"
        "assert not {'sympy', 'symquat.proof.prover'} & set(sys.modules)\n"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_prove_is_still_free_as_a_variable():
    assert main(["prove", "prove + prove = 2*prove", "--real", "prove"]) == 0
