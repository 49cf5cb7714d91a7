"""`symquat prove`: decide one claim given as text."""

from __future__ import annotations

import argparse
import gc
import json
import math
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from symquat.checker.results import Counterexample, Result, Value, Verdict
from symquat.deadline import Deadline
from symquat.declare.claims import Statement
from symquat.errors import Fault, Place, SymquatError
from symquat.terms.types import MAT3, POSE, QUAT, REAL, VEC3, Type
from symquat.timer import Overtime, time_limit

FORMAT = 1
DEFAULT_TIMEOUT = 30.0
EXIT_CODES = {Verdict.PROVED: 0, Verdict.REFUTED: 1, Verdict.UNDECIDED: 3}

_GRACE_SECONDS = 0.3  # for the prover to stop by itself, and say how far it came
_MOST_BYTES = 2**20
_DECLARATIONS = {
    "real": (REAL, "a,b", "real numbers"),
    "vec": (VEC3, "v", "3-vectors; v:6 for another length"),
    "unit-vec": (replace(VEC3, unit=True), "n", "unit 3-vectors"),
    "quat": (QUAT, "p,q", "quaternions"),
    "unit-quat": (replace(QUAT, unit=True), "u", "unit quaternions"),
    "rotation": (replace(MAT3, rotation=True), "R", "rotation matrices"),
    "pose": (replace(POSE, unit=True), "T", "poses"),
    "matrix": (MAT3, "M", "3x3 matrices; M:2x4 for another shape"),
    "symmetric": (replace(MAT3, symmetric=True), "P", "symmetric 3x3 matrices; P:6 for 6x6"),
}
_FLAG = re.compile(r"-h|--|--[a-z][a-z-]+(=(?!=).*)?", re.DOTALL)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "claim",
        nargs="?",
        metavar="CLAIM",
        help="an equation or an inequality, as text or LaTeX, in quotes; - for standard input",
    )
    parser.add_argument("--file", metavar="PATH", help="read the claim from this file")
    parser.add_argument(
        "--dialect",
        choices=("matlab", "eigen", "numpy", "c"),
        help="the language of pasted code, where v(1), ' or * could mean two things",
    )
    for flag, (_, example, what) in _DECLARATIONS.items():
        parser.add_argument(f"--{flag}", action="append", default=[], metavar=example, help=what)
    parser.add_argument("--given", action="append", default=[], metavar="COND", help="a hypothesis")
    parser.add_argument("--json", action="store_true", help="print the verdict as one JSON object")
    parser.add_argument(
        "--timeout",
        type=float,
        default=DEFAULT_TIMEOUT,
        metavar="S",
        help=f"give up after so many seconds (default: {DEFAULT_TIMEOUT:g})",
    )


def protect_claim(argv: Sequence[str]) -> list[str]:
    """Put a space before a formula that begins with a minus, or argparse takes it for a flag."""
    return [
        " " + x if x.startswith("-") and x != "-" and not _FLAG.fullmatch(x) else x for x in argv
    ]


def _unprotected(text: str) -> str:
    return text[1:] if text.startswith(" -") else text


def run(args: argparse.Namespace) -> int:
    with _quick_imports():
        from symquat.proof.above.library import library_statements
        from symquat.proof.explaining.undecided import at_the_limit
        from symquat.proof.explaining.watch import Watch
        from symquat.proof.prover import decide, decide_within
        from symquat.syntax.parsing import read_statement

    if not 0 < args.timeout <= math.inf:
        raise SymquatError(f"--timeout takes a positive number of seconds, not {args.timeout:g}")
    (claim, label), given = _claim(args), [_unprotected(text) for text in args.given]
    declared = list(_declared(args))
    deadline = Deadline(args.timeout)
    statement: Statement | None = None
    stopped = Result(Verdict.UNDECIDED, f"stopped at the time limit of {args.timeout:g} s")
    result, watch = stopped, Watch()
    try:
        with suppress(Overtime), time_limit(args.timeout + _GRACE_SECONDS):
            statement = read_statement(
                claim, given, declared, dialect=args.dialect, kernels=_kernels, label=label
            )
            result = decide(statement, timeout=args.timeout, watch=watch, lemmas=library_statements)
            if result.verdict is Verdict.REFUTED:
                from symquat.proof.hints import hints_for

                result = replace(result, hints=hints_for(statement, deadline, decide_within))
        if result is stopped and statement is not None:
            result = at_the_limit(statement, watch, stopped)
    except Fault as fault:
        from symquat.project.guards import fault_message

        result = Result(Verdict.UNDECIDED, fault_message(fault))
        if args.json:
            print(f"error: {result.reason}", file=sys.stderr)
    if statement is not None:
        claim, given = str(statement.conclusion), list(map(str, statement.hypotheses))
    if args.json:
        print(json.dumps({"format": FORMAT, "claim": claim, "given": given, **result.to_dict()}))
    else:
        print("\n".join(report_lines(claim, given, result)))
    return EXIT_CODES[result.verdict]


def _claim(args: argparse.Namespace) -> tuple[str, str]:
    """The text, and what errors call it."""
    if args.claim is not None and args.file is not None:
        raise SymquatError("give the claim or --file, but not both")
    if args.claim not in (None, "-"):
        return _unprotected(args.claim), "the claim"
    from symquat.project.files import decoded

    is_piped = args.file in (None, "-")
    label = "standard input" if is_piped else args.file
    if is_piped and (sys.stdin is None or (args.claim is args.file is None and sys.stdin.isatty())):
        raise SymquatError("give a claim, --file PATH, or - for standard input")
    try:
        with nullcontext(sys.stdin.buffer) if is_piped else open(label, "rb") as stream:
            data = stream.read(_MOST_BYTES + 1)
    except OSError as error:
        raise SymquatError(f"cannot read it: {error.strerror or error}", Place(label)) from error
    if len(data) > _MOST_BYTES:
        raise SymquatError("this is far past the limit on the length of a claim", Place(label))
    if not (text := decoded(data, Path(label))).strip():
        raise SymquatError("there is no claim in it", Place(label))
    return text, label


def _kernels() -> Mapping[str, Callable[..., Any]]:
    from symquat.project.kernel_functions import kernel_functions

    return kernel_functions()


@contextmanager
def _quick_imports() -> Iterator[None]:
    """Modules are never garbage, yet searching them for it takes much of a short run."""
    if "symquat.proof.prover" in sys.modules or not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _declared(args: argparse.Namespace) -> Iterator[tuple[str, Type]]:
    from symquat.syntax.parsing.limits import LARGEST_SIZE

    for flag, (type_, _, _) in _DECLARATIONS.items():
        lists = getattr(args, flag.replace("-", "_"))
        for item in " ".join(lists).replace(",", " ").split():
            name, colon, size = item.partition(":")
            if not colon:
                yield name, type_
                continue
            if flag not in ("vec", "matrix", "symmetric"):
                raise SymquatError(
                    f"--{flag} {item}: only --vec, --matrix and --symmetric take sizes"
                )
            sizes = tuple(int(n) if re.fullmatch("[0-9]{1,6}", n) else 0 for n in size.split("x"))
            if len(sizes) > 1 + (flag == "matrix") or not all(0 < n <= LARGEST_SIZE for n in sizes):
                example = "2x4" if flag == "matrix" else "6"
                raise SymquatError(
                    f"--{flag} {item}: give a size from 1 to {LARGEST_SIZE}, as in {name}:{example}"
                )
            yield name, replace(type_, shape=(sizes * 2)[: len(type_.shape)])


def report_lines(claim: str, given: Sequence[str], result: Result) -> Iterator[str]:
    yield f"{result.verdict}: {claim}"
    yield from (f"  given     {text}" for text in given)
    yield from (f"  requires  {text}" for text in result.requires)
    if result.reason:
        yield f"  reason    {result.reason}"
    if result.counterexample is not None:
        yield from _failure(claim, result.counterexample)
    for hint in result.hints:
        yield f"  hint      {hint.message}"
        yield f"    proved  {hint.repaired}"


def _failure(claim: str, found: Counterexample) -> Iterator[str]:
    if found.point:
        yield "  at        " + ", ".join(f"{x} = {_text(v)}" for x, v in found.point.items())
    if found.statement not in ("", claim):
        yield f"  fails in  {found.statement}"
    for label, side in (("left ", found.left), ("right", found.right)):
        if side is not None:
            yield f"  {label}     {_text(side)}"


def _text(value: Value) -> str:
    return value if isinstance(value, str) else f"({', '.join(map(_text, value))})"
