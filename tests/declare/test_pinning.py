"""A body means what its names held where it was declared."""

import py_compile
from textwrap import dedent

import pytest

from symquat import Real, SymquatError, var
from symquat.declare.declarations import collecting
from symquat.project.loader import load
from symquat.terms.lowering import lower

x = var("x", Real)
HEAD = (
    "import functools, types, collections, dataclasses\nimport numpy as np\nfrom symquat import *\n"
)
CLAIM = "@identity\ndef claim(x: Real):\n    return Eq(x, {})\n"


def declared(text, head=HEAD):
    """As in a notebook: no loader, and no module."""
    with collecting() as found:
        exec(compile(head + dedent(text), "cell", "exec"), scope := {"__name__": "__main__"})
    return found, scope


def right_side(claim):
    return lower(claim.statement.conclusion.args[1])[0].data


HOLDERS = {
    "global": ("k = 2", "k", "k = 3"),
    "deleted": ("k = 2", "k", "del k"),
    "rebound by a function": ("k = 2\ndef bump():\n global k\n k += 1", "k", "bump()"),
    "helper's global": ("k = 2\ndef f(): return g()\ndef g(): return k", "f()", "k = 3"),
    "helper": ("def f(): return 2", "f()", "def f(): return 3"),
    "comprehension": ("k = 2", "[k for _ in 'a'][0]", "k = 3"),
    "list": ("k = [[2]]", "k[0][-1]", "k[0].append(3)"),
    "dict": ("k = {'a': 2}", "k['a']", "k['a'] = 3"),
    "set": ("k = {2}", "max(k)", "k.add(3)"),
    "deque in a tuple": ("k = (collections.deque([2]),)", "k[0][0]", "k[0].appendleft(3)"),
    "array": ("k = np.array([2, 2])", "k[0]", "k[0] = 3"),
    "namespace": ("k = types.SimpleNamespace(a=2)", "k.a", "k.a = 3"),
    "class": ("class K: a = 2\nclass L(K): pass", "L.a", "K.a = 3"),
    "instance": ("class K: a = 2\nk = K()", "k.a", "k.a = 3"),
    "slots": ("class K: __slots__ = ('a',)\nk = K()\nk.a = 2", "k.a", "k.a = 3"),
    "property": ("n = 2\nclass K:\n @property\n def a(self): return n\nk = K()", "k.a", "n = 3"),
    "method": ("k = {'a': 2}\nget = k.get", "get('a')", "k['a'] = 3"),
    "module": ("k = types.ModuleType('settings')\nk.a = 2", "k.a", "k.a = 3"),
    "library's object": ("import textwrap\nk = textwrap.TextWrapper(2)", "k.width", "k.width = 3"),
    "default": ("k = [2]\ndef f(k=k): return k[0]", "f()", "k[0] = 3"),
    "function attribute": ("def f(): return f.a\nf.a = 2", "f()", "f.a = 3"),
    "partial": ("k = 2\nf = functools.partial(lambda a: a * k, 1)", "f()", "k = 3"),
    "cache": ("k = 2\n@functools.cache\ndef f(): return k", "f()", "k = 3\nf()"),
    "shadowed built-in": ("", "len('ab')", "len = lambda _: 3"),
    "lent function": ("k = 2\nf = np.vectorize(lambda a: a * k)", "int(f(1))", "k = 3"),
    "factory": ("k = 2\nd = collections.defaultdict(lambda: k)", "d[0]", "k = 3"),
    "view": ("k = {'a': 2}\nv = k.values()", "sum(v)", "k['a'] = 3"),
    "array of functions": ("k = 2\nf = np.array([lambda: k])", "f[0]()", "k = 3"),
    "metaclass": ("k = 2\nclass M(type): f = lambda _: k\nK = M('K', (), {})", "K.f()", "k = 3"),
    "user's number": ("k = 2\nclass N(int):\n def f(self): return k\nn = N()", "n.f()", "k = 3"),
    "proxy": ("k = {'a': 2}\nv = types.MappingProxyType(k)", "v['a']", "k['a'] = 3"),
    "slot's method": ("k = [0, 0]\nf = k.__len__", "f()", "k.append(0)"),
    "by text": ("k = 2", "globals()['k']", "k = 3"),
    "notation": ("k = 2\n@notation('f')\ndef f(a): return a * k\nk = 4", "f(1)", "k = 3"),
    "kernel": ("k = 2\n@kernel\ndef f(a: Real): return a * k\nk = 4", "f(1)", "k = 3"),
    "helper below": ("k = 2", "f()", "def f(): return k\nk = 3"),
    "data of a helper below": ("k = [2]", "f()", "def f(): return k[0]\nk[0] = 3"),
    "constant below": ("", "k", "k = 2"),
    "one of two below": ("", "f()", "if np:\n def f(): return 2\nelse:\n def f(): return 3"),
    "built-in's name below": ("", "filter()", "def filter(): return 2"),
}


@pytest.mark.parametrize(("before", "use", "after"), HOLDERS.values(), ids=HOLDERS)
def test_a_later_change_does_not_reach_the_body(before, use, after):
    _, scope = declared(f"{before}\n{CLAIM.format(use)}{after}")
    assert right_side(scope["claim"]) == 2


def test_the_present_comes_back_even_after_an_error():
    _, scope = declared(f"k, n = [2], 0\n{CLAIM.format('k[0] / n')}k[0], n = 3, 1")
    with pytest.raises(SymquatError, match="ZeroDivision"):
        _ = scope["claim"].statement
    assert (scope["k"], scope["n"]) == ([3], 1)


@pytest.mark.parametrize(
    ("before", "use", "after", "message"),
    [
        ("", "k", "k = 2\nk = 3", "'k' has no value yet"),
        ("", "k", "for k in (2, 3): pass", "'k' has no value yet"),
        ("", "f()", "def f(): return k\nk = 2\nk += 1", "'k' has no value yet"),
        ("def put(n):\n global k\n k = n", "k", "put(2)\nput(3)", "'k' has no value yet"),
        ("k = iter([2, 3])", "next(k)", "", "iterator"),
        ("k = {}", "k['a']", "k['a'] = 2", "later changes to k"),
        ("import sympy\nk = sympy.Matrix([2])", "k[0]", "k[0] = 3", "'k' was changed"),
    ],
)
def test_what_has_no_one_meaning_is_refused(before, use, after, message):
    _, scope = declared(f"{before}\n{CLAIM.format(use)}{after}")
    with pytest.raises(SymquatError, match=message):
        _ = scope["claim"].statement


LOOP = """
for n in (2, 3):
    @identity(name=f"claim{n}", given=lambda x: x > n)
    def claim(x: Real, v: Vector[n]):
        return Eq(x, n)
    @kernel(name=f"power{n}", given=lambda x: x > n)
    def power(x: Real) -> Real:
        return x**n
    @power.fast
    def _(x: Real):
        return x * x ** (n - 1)
    @table
    def rows():
        yield [n]
"""


@pytest.mark.parametrize("future", ["", "from __future__ import annotations\n"])
@pytest.mark.parametrize("text", [LOOP, "def make():" + LOOP.replace("\n", "\n ") + "\nmake()"])
def test_each_round_of_a_loop_keeps_its_values(text, future):
    found, _ = declared(text, future + HEAD)
    for n, (claim, power, rows) in [(2, found[:3]), (3, found[3:])]:
        assert right_side(claim) == n and claim.statement.hypotheses[0] is (x > n)
        assert claim.statement.variables[1].type.shape == (n,)
        made = power.specification
        assert made.outputs["result"] is x**n and made.fast["result"] is x * x ** (n - 1)
        assert made.hypotheses[0] is (x > n)
        assert rows.function() == [[n]]


def test_a_helper_further_down_in_a_factory():
    (claim,), _ = declared("""
        def make():
            k = 2
            @identity
            def claim(x: Real):
                return Eq(x, f())
            def f():
                return k
            k = 3
        make()
    """)
    assert right_side(claim) == 2


def test_a_body_does_not_run_until_it_is_asked_for():
    _, scope = declared(f"runs = []\n{CLAIM.format('runs.append(1) or 2')}")
    assert scope["runs"] == []
    assert right_side(scope["claim"]) == 2 and scope["runs"] == [1]


def project(root, **files):
    (root / "derivations").mkdir(exist_ok=True)
    (root / "pyproject.toml").write_text('[tool.symquat]\nderivations = "derivations"\n')
    for name, text in files.items():
        (root / "derivations" / f"{name}.py").write_text("from symquat import *\n" + text)
    return load(root)


@pytest.mark.parametrize("use", ["settings.k", "settings.get()", "inside()"])
def test_another_file_cannot_change_a_claim(tmp_path, use):
    head = "import settings\ndef inside():\n    from settings import k\n    return k\n"
    loaded = project(
        tmp_path,
        a=head + CLAIM.format(use),
        b="import settings\nsettings.k = 3",
        settings="k = 2\ndef get(): return k",
    )
    try:
        assert right_side(loaded.claims["claim"]) == 2
    finally:
        loaded.importer.close()


def test_a_helper_outside_the_folder_is_read_afresh(tmp_path):
    helper = tmp_path / "gains_of_the_project.py"
    helper.write_text("k = 2")
    py_compile.compile(str(helper), invalidation_mode=py_compile.PycInvalidationMode.UNCHECKED_HASH)
    for k in (3, 4):
        helper.write_text(f"k = {k}")
        loaded = project(tmp_path, a="from gains_of_the_project import k\n" + CLAIM.format("k"))
        loaded.importer.close()
        assert right_side(loaded.claims["claim"]) == k
