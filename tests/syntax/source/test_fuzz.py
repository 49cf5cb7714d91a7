"""Damaged source is read or refused with a place. It never crashes or hangs a reader."""

import random
import re
import shutil

import pytest

from symquat import Quat, SymquatError, Vec3, from_source, var
from symquat.terms.domain import requirements
from symquat.terms.lowering import lower
from symquat.timer import time_limit

TOKEN = re.compile(r"\d[\w.]*|\w+|\s+|[-+*/=<>!&|]+|.", re.S)
ODD = ["0", "-1", "1e999", "99999999999", "None", "(" * 300, "\\", "\0", "é", '"', "#", "[]", "()"]


def kind(token):
    return token[0].isdigit(), token.isidentifier(), token[0] in "-+*/=<>!&|", token.isspace()


def damaged(text, start, end, rng):
    """Mostly a token for another of its kind, so that the text still parses."""
    tokens = TOKEN.findall(text[start:end])
    solid = [k for k, x in enumerate(tokens) if any(kind(x)[:3])]
    others = TOKEN.findall(text)
    for k in rng.sample(solid, rng.randint(1, 2)):
        alike = [x for x in others if kind(x) == kind(tokens[k])]
        tokens[k] = rng.choice(alike if rng.random() < 0.8 else [*ODD, "", rng.choice(others)])
    return text[:start] + "".join(tokens) + text[end:]


@pytest.mark.parametrize("count", [60, pytest.param(300, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("file", "pattern"),
    [("idioms.py", r"^def ([a-z]\w*)\(.*?(?=^def |\Z)"), ("idioms.c", r"^CASE\((\w+)\).*?^}")],
)
def test_damaged_source(file, pattern, count, samples, tmp_path, monkeypatch):
    monkeypatch.setattr("symquat.syntax.source.paths.MOST_STEPS", 20_000)
    shutil.copy(samples / "types.h", tmp_path)
    text, rng = (samples / file).read_text(), random.Random(count)
    functions = list(re.finditer(pattern, text, re.M | re.S))
    read = 0
    for _ in range(count):
        function = rng.choice(functions)
        span = function.span() if rng.random() < 0.8 else (0, functions[0].start())
        (tmp_path / file).write_text(damaged(text, *span, rng), "utf-8")
        try:
            with time_limit(60):
                found = from_source(tmp_path / file, function[1])(var("q", Quat), var("v", Vec3))
        except SymquatError as error:
            assert error.place is not None, error
            continue
        for term in found if isinstance(found, tuple) else [found]:
            lower(term), requirements(term)
        read += 1
    assert 0 < read < count
