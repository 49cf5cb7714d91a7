# ruff: noqa: E501
import ast
import runpy
from pathlib import Path

import numpy as np
import pytest

from symquat import (
    Eq,
    Quat,
    Real,
    SymquatError,
    Vec3,
    Vector,
    conj,
    from_source,
    normalize,
    prove,
    var,
)

FILE = Path(__file__).parent / "samples/idioms.py"
DEFINED = [x.name for x in ast.parse(FILE.read_text()).body if isinstance(x, ast.FunctionDef)]
q, v, t = var("q", Quat), var("v", Vec3), var("t", Real)


@pytest.mark.parametrize("name", [x for x in DEFINED if not x.startswith("_")])
def test_reading_agrees_with_running(name, agrees_with_running):
    function = runpy.run_path(str(FILE))[name]

    def run(q, v, _):
        q = np.array(q)
        try:
            result = function(q, np.array(v))
        except (ValueError, AssertionError):
            return None
        return list(np.ravel(q if result is None else result))

    agrees_with_running(from_source(FILE, name), run)


def holds(claim):
    return prove(claim, timeout=60).verdict == "proved"


def test_a_method_takes_and_gives_numbers_in_the_constructors_order():
    assert holds(Eq(from_source(FILE, "Turn.unit")(q), normalize(q)))


def test_arguments_fill_the_parameters(written):
    spread = written("py", "def f(w, x, y, z, k=1): return w * k, -x, -y, -z")
    assert holds(Eq(spread(q), conj(q)))
    assert not holds(Eq(spread(q, k=2), conj(q)))
    named = written("py", "def f(q): return q.w, -q.x, -q.y, -q.z")
    assert holds(Eq(named(q), conj(q)))
    joined = written("py", "def f(v): return (0.0,) + v", returns=Vector[4])
    assert holds(Eq(joined(v), Vector(0, v)))
    into = written("py", "def f(q, out): out[0], out[1:] = q[0], [-x for x in q[1:]]")
    assert holds(Eq(into(q), conj(q)))
    text = "class F:\n  def g(s, x): return -x\n  def f(s, q): return q[0], *map(s.g, q[1:])"
    assert holds(Eq(written("py", text, "F.f")(q), conj(q)))
    axis, angle = written("py", "def f(q): return q[1:], q[0]")(q)
    assert holds(Eq(Quat(angle, axis), q))


def test_what_a_function_refuses_is_a_requirement(written):
    f = written("py", "def f(t):\n    if t < 0:\n        raise ValueError\n    return abs(t)")
    result = prove(Eq(f(t), t))
    assert result.verdict == "proved" and result.requires == ("t >= 0",)


def test_a_neighbour_is_read_and_nothing_is_run(written, tmp_path):
    (tmp_path / "util.py").write_text("raise SystemExit\ndef twice(x): return 2 * x\n")
    f = written("py", "from .util import twice\nopen('ran', 'w')\ndef f(t): return twice(t)")
    assert holds(Eq(f(t), 2 * t))
    assert not Path("ran").exists()


REFUSED = {
    "linalg.eigh is not": "def f(q):\n  return np.linalg.eigh(q)  #!",
    "array of integers": "def f(q):\n  a = np.array([1, 0])\n  a[0] = q[0]  #!\n  return a",
    "with 1 argument": "def f(q):\n  return np.sqrt(q, 2)  #!",
    "arguments of this call": "def f(q):\n  return np.sum(q, where=True)  #!",
    "lines 2 and 3 both": "K = 1\nK = 2\ndef f(q):\n  return K * q  #!",
    "line 3 may change": "K = 1\ndef g(): global K\ndef f(q):\n  return K * q  #!",
    "line 4 may change": "A = [1]\nB = A\nB[0] = 2\ndef f(q):\n  return A[0] * q  #!",
    "set in a way": "if np.x: K = 1  #!\ndef f(q):\n  return K * q",
    "may be replaced": "np.sin = np.cos\ndef f(q):\n  return np.sin(q)  #!",
    "outlives the call": "def f(q, out=np.zeros(4)):\n  out += q  #!\n  return out",
    "decorator": "@np.vectorize\ndef f(q):  #!\n  return q",
    "import \\*": "from other import *\ndef f(q):\n  return abs(q)  #!",
    "before it is set": "K = 1\ndef f(q):\n  K += 1  #!\n  return q",
    "not been set": "def f(q):\n  return np.empty(4) + q  #!",
    "to an integer": "def f(q):\n  return int(q[0])  #!",
    "joins lists": "def f(q):\n  return [0] + q  #!",
    "catching an error": "def f(q):\n  try:  #!\n    return 1 / q[0]\n  except Exception:\n    return 0",
    "fixed length": "def f(q):\n  while q[0] > 1:  #!\n    q = q / 2\n  return q",
    "generator": "def f(q):\n  return q\n  yield  #!",
    "nested past": "def f(q):\n  return " + "-" * 150 + "q  #!",
    "1000 digits": "def f(q):\n  return q * 1e5000  #!",
    "exponent": "def f(q):\n  return q[0] ** 9**9  #!",
    "size is past": "def f(q):\n  return np.zeros(10**9)  #!",
    "steps": "def f(q):\n  while True: pass  #!",
    "neither True nor False": "def f(q):\n  return q * ((q[0] > 0) is True)  #!",
    "may not be a copy": "def f(q):\n  a = q.astype('f4')\n  np.asarray(a, float)[0] = 0  #!\n  return a",
    "may or may not": "def f(q):\n  a = q.astype('f4')\n  b = np.asarray(a[1:], float)\n  a[1] = 0  #!\n  return b",
    "float32 or float64": "def f(q):\n  return np.finfo(q.astype('f4').dtype).eps  #!",
    "before line 4": "from math import *\nK = 2 * pi  #!\npi = 3\ndef f(q): return K * q",
    "before line 3": "def f(q, g=abs): return g(q)  #!\ndef abs(x): return x",
    "use it up": "P = zip((0, 1), (1, 2))  #!\ndef f(q): return [q[i] for i, _ in P]",
    "such as a constant": "def h(s):\n  return lambda: s.pop()  #!\ng = h([1, 2])\ndef f(q): return g() * q",
    "for an array": "class A:\n  def __len__(s): pass\n  __getitem__ = __len__\ndef f(q): return q[0] * A()  #!",
    "class 'D' is built": "class D:  #!\n  def __get__(s): pass\ndef f(q): return D()",
    "class 'B' is built": "from dataclasses import dataclass\nclass A: pass\n@dataclass\nclass B(A): x: int  #!\ndef f(q): return B(1)",
    "sum of two truth": "def f(q):\n  return np.abs(q[:1] > 0) + np.abs(q[:1] > 1)  #!",
    "catching its own": "def f(q):\n  OSError = KeyError\n  try:  #!\n    raise OSError\n  except KeyError:\n    return q",
    "not Python": "def f(q):\n  return q +  #!",
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_not_understood_is_refused_with_its_line(message, written):
    text = "import numpy as np\n" + REFUSED[message]
    with pytest.raises(SymquatError, match=message) as caught:
        written("py", text)(q)
    assert caught.value.place.line == text[: text.index("#!")].count("\n") + 1


@pytest.mark.parametrize(
    "change",
    [
        "globals()['K'] = 2",
        "try: import fast\nexcept ImportError: K = 2",
        "L = [K := 2 for _ in 'a']",
        "def setup(): np.copyto(G, 2)\nsetup()",
        "def inner():\n  g = G\n  g *= 2\ndef setup(): inner()\nsetup()",
        "H = np.negative(G, G)",
        "G.reshape(2, 2)[0] = 5",
        "np.copyto(G.reshape(2, 2), 3)",
        "c.set(2)",
        "globals().update(g=abs)",
        "D = C\nD.k = 2",
        "def patch(x): x.k = 2\npatch(C)",
        "def start(): np.copyto(G, 2)\nOK = start()",
        "class E(C):\n  @classmethod\n  def tune(cls): cls.k = 2",
        "import util\nutil.J = 3",
        "from util import T\nT[0] = 3",
    ],
)
def test_a_constant_that_is_changed_on_import_is_refused(change, written, tmp_path):
    (tmp_path / "util.py").write_text("J = 1\nT = [1]\ndef g(): return J * T[0]\n")
    text = (
        "import numpy as np\nfrom util import g\nK = 1\nG = np.ones(4)\n"
        "class C:\n  k = 1\n  def set(self, k): self.k = k\nc = C()\n"
        "def f(q): return q * K * G * c.k * g()\n"
    )
    assert holds(Eq(written("py", text + "print(G)\n__all__ = list(globals())")(q), q))
    with pytest.raises(SymquatError, match="is no constant"):
        written("py", text + change)(q)
