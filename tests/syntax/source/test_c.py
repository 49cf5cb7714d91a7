# ruff: noqa: E501
import ctypes
import re
import subprocess
from pathlib import Path

import pytest

from symquat import (
    Eq,
    Matrix,
    Quat,
    Real,
    SymquatError,
    Vec3,
    Vector,
    conj,
    from_source,
    norm,
    prove,
    skew,
    var,
    vec,
)

FILE = Path(__file__).parent / "samples/idioms.c"
q, v, t = var("q", Quat), var("v", Vec3), var("t", Real)


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    library = tmp_path_factory.mktemp("c") / "idioms.so"
    subprocess.run(["gcc", "-shared", "-fPIC", "-w", FILE, "-o", library, "-lm"], check=True)
    return ctypes.CDLL(str(library))


@pytest.mark.parametrize("name", re.findall(r"^CASE\((\w+)\)", FILE.read_text(), re.M))
def test_reading_agrees_with_running(name, compiled, agrees_with_running):
    def run(q, v, count):
        args = [(ctypes.c_double * 16)(*x) for x in (q, v, [77.0] * 16)]
        getattr(compiled, name)(*args)
        assert args[2][count] == 77
        return args[2][:count]

    agrees_with_running(from_source(FILE, name), run)


def holds(claim):
    return prove(claim, timeout=60).verdict == "proved"


@pytest.mark.parametrize(
    "text",
    [
        "void f(float out[4], const float *q) { *out = *q; for (int i = 1; i < 4; i++) out[i] = -q[i]; }",
        "void f(float *q) { q[1] = -q[1]; q[2] = -q[2]; q[3] *= -1; }",
        "typedef struct { float a, b, c, d; } Q; Q f(Q q) { return (Q){q.a, -q.b, -q.c, -q.d}; }",
        "struct Q { double a, b[3]; }; struct Q *f(struct Q *q) { for (int i = 3; i--;) q->b[i] *= -1; return q; }",
        "void f(float w, float x, float y, float z, float *a, float *b, float *c, float *d) { *a = w; *b = -x; *c = -y; *d = -z; }",
    ],
)  # fmt: skip
def test_the_usual_ways_to_pass_a_quaternion(text, written):
    f = written("c", text)
    assert holds(Eq(f(q), conj(q)))
    assert not holds(Eq(f(q), q))


def test_results_and_options(written, tmp_path):
    text = "#include <math.h>\nfloat f(const float *q, int n, float v[3]) { float s = 0;"
    text += "for (int i = 0; i < n; i++) s += q[i]*q[i]; for (int i = 0; i < 3; i++) v[i] = q[i+1];"
    length, part = written("c", text + "return sqrtf(s); }")(q, 4)
    assert holds(Eq(length, norm(q)) & Eq(part, vec(q)))
    text = "void f(float v[3], float m[9]) { float s[9] = {0, -v[2], v[1], v[2], 0, -v[0], -v[1], v[0]};"
    text += "for (int i = 0; i < 9; i++) m[i] = s[i]; }"
    assert holds(Eq(written("c", text)(v), skew(v)))
    assert written("c", text, returns=Vector[9])(v).shape == (9,)
    with pytest.raises(SymquatError, match="does not fit"):
        written("c", text, returns=Matrix[2, 2])(v)
    (tmp_path / "inc").mkdir()
    (tmp_path / "inc/k.h").write_text("#define K (2 * J)\n")
    options = {"include": [tmp_path / "inc"], "define": {"J": 3}}
    f = written("c", "#include <k.h>\nfloat f(float t) { return K * t; }", **options)
    assert holds(Eq(f(t), 6 * t))


def test_an_output_that_is_left_unset_narrows_the_domain(written):
    f = written("c", "void f(float t, float *r) { if (t <= 0) return; *r = t; }")
    assert prove(Eq(f(t), t)).requires == ("t > 0",)


REFUSED = {
    "mixed types": "float f(float *q) {\n return *(int *)q; //!\n}",
    "bits of one type": "float f(float *q) { union { float x; int i; } u = {q[0]}; //!\n return u.i; }",
    "fabs": "float f(float *q) {\n return abs(q[0]); //!\n}",
    "to an integer": "float f(float *q) {\n int k = q[0]; //!\n return k; }",
    "no constant": "float gain = 2;\nfloat f(float *q) {\n return gain * q[0]; //!\n}",
    "keeps its value": "float f(float *q) {\n static float s = 0; //!\n return s += q[0]; }",
    "body is not here": "float g(float);\nfloat f(float *q) {\n return g(q[0]); //!\n}",
    "not been set": "float f(float *q) { float s;\n return s + q[0]; //!\n}",
    r"r\[1\] is left": "void f(float *q, float r[2]) { //!\n r[0] = q[0]; }",
    "outside its array": "float f(float q[4]) {\n return q[4]; //!\n}",
    "wrap round": "float f(float *q) {\n return q[0] * (1u - 2); //!\n}",
    "object is gone": "float *g(float x) { return &x; }\nfloat f(float *q) {\n return *g(q[0]); //!\n}",
    "jump": "float f(float *q) {\n goto end; //!\n end: return q[0]; }",
    "cannot be parsed": "float f(float *q) {\n return q[0] q[1]; //!\n}",
    "was not found": '#include "config.h"\n#ifdef FAST //!\n#endif\nfloat f(float *q) { return *q; }',
    "#error": "#error unsupported //!\nfloat f(float *q) { return *q; }",
    "without end": '#include "code.c" //!\n',
    "nested": "float f(float *q) { return " + "- " * 150 + "q[0]; } //!",
    "entries": "float f(float *q) {\n float a[100000]; //!\n return *q; }",
    "order of its operands": "float g(float *p) { return *p *= 2; }\nfloat f(float *q) {\n return *q + g(q); //!\n}",
    "which C leaves open": "float f(float *q) { float *p = q;\n return atan2(*p++, *p++); //!\n}",
    "may overflow": "enum A {X};\nfloat f(float *q) { enum A a = X;\n return q[(a - 1) % 3 + 1]; //!\n}",
    "padding": "typedef struct __attribute__((aligned(16))) { float x, y, z; } V;\nfloat f(float *q) { V m[2] = {0};\n return ((float *)m)[4]; //!\n}",
    "padding of a struct": "struct V { float w; _Alignas(16) float v[3]; };\nfloat f(float *q) {\n return sizeof(struct V); //!\n}",
    "left its member": "struct __attribute__((aligned(16))) V { float x, y, z; };\nfloat f(float *q) { struct V m[2] = {0};\n return (&m[0].x)[4]; //!\n}",
    "has left its": "struct V { float a; double d; float b; };\nfloat f(float *q) { struct V m = {0};\n return (&m.a)[2]; //!\n}",
    "pointer has left": "typedef float F __attribute__((aligned(8)));\nfloat f(float *q) { struct { F a, b; } m = {0};\n return (&m.a)[1]; //!\n}",
    "struct's padding": "struct V { double d; float v[1]; };\nfloat f(float *q) { struct { float a; struct V v; } m = {0};\n memcpy(&m.a, q, 12); //!\n}",
    "or a union": "union V { float v[3]; long n[4]; };\nfloat f(float *q) {\n return sizeof(union V); //!\n}",
    "member twice": "union U { float x, a[2]; };\nfloat f(float *q) { union U u = {.a = {1, 2}, .x = 3}; //!\n return u.a[1]; }",
    'in "lib/config.h", which was not found: give': "#include <lib/config.h>\n#if W_LAST //!\n#endif",
    "on the machine: give its value with define= or -D$": "#if DBL_DIG > 10 //!\n#endif",
    "#elifdef": "#if 0\n#elifdef A //!\n#endif",
    "beside a minus": "#if -7 % 2 == 1 //!\n#endif",
    "holds `defined`": "#define HAS defined(A)\n#if HAS //!\n#endif",
    "steps": "float f(float *q) {\n for (;;); //!\n}",
}  # fmt: skip


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_not_understood_is_refused_with_its_line(message, written):
    text = REFUSED[message]
    with pytest.raises(SymquatError, match=message) as caught:
        written("c", text)(q)
    assert caught.value.place.line == text[: text.index("//!")].count("\n") + 1


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("int g(int k) { return k; }\n#define K g(2.5)", ""),
        ("#define NDEBUG\n#include <assert.h>\nint g(int k) { assert(++k); return k; }\n#define K g(2)", ""),
        ("#include <math.h>\n#define sqrt(x) x\n#define K M_SQRT2 * M_SQRT2", ""),
        ("#if __BYTE_ORDER__ != __ORDER_BIG_ENDIAN__\n#define K 2\n#endif", ""),
        ('#include "k.h"\n#undef G\n#undef K\n#include "k.h"', "#ifndef G\n#define G\n#define K 2\n#endif"),
        ('#include "k.h"\n#include "k.h"', "#ifndef G\n#define G\n#else\n#define K 2\n#endif"),
        ('#include "inc/outer.h"', "#define K 3"),
        ("struct __attribute__((aligned(16))) V { float x, y, z; };\nconst struct V v = {0, 1, 2};\n#define K (&v.x)[2]", ""),
        ("float g(void) { struct { char c; float v[2]; } s; float w[] = {1, 2}; memcpy(s.v, w, sizeof s.v); return s.v[1]; }\n#define K g()", ""),
        ("union __attribute__((aligned(16))) U { float v[4]; struct { float x, y, z, w; }; };\n#define K sizeof(union U) / 8.0", ""),
    ],
)  # fmt: skip
def test_constants_are_what_a_compiler_makes_them(text, header, written, tmp_path):
    for name, lines in {"k.h": header, "inc/outer.h": '#include "k.h"', "lib/k.h": "#define K 2"}.items():  # fmt: skip
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(lines + "\n")
    f = written("c", text + "\nfloat f(float t) { return K * t; }", include=[tmp_path / "lib"])
    assert holds(Eq(f(t), 2 * t))


def test_a_default_is_not_taken_for_a_guard(written, tmp_path):
    text = '#include "config.h"\n#include "k.h"\nfloat f(float t) { return K * t; }'
    (tmp_path / "k.h").write_text("#ifndef K_H\n#define K_H\n#define K 2\n#endif\n")
    assert holds(Eq(written("c", text)(t), 2 * t))
    (tmp_path / "k.h").write_text("#ifndef K\n#define K 2\n#endif\n")
    with pytest.raises(SymquatError, match="K may be defined"):
        written("c", text)


def test_a_c_file_may_be_saved_as_utf_16(tmp_path):
    (tmp_path / "f.c").write_text("float f(float t) { return 2 * t; } // °\r\n", "utf-16")
    assert holds(Eq(from_source(tmp_path / "f.c", "f")(t), 2 * t))


def test_macros_that_double_are_stopped(written, monkeypatch):
    monkeypatch.setattr("symquat.syntax.source.c.preprocess.MOST_TOKENS", 20_000)
    text = "".join(f"#define M{k} M{k + 1} M{k + 1}\n" for k in range(60))
    with pytest.raises(SymquatError, match="expand past the limit"):
        written("c", text + "M0;")
