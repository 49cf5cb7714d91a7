"""`symquat identify`: say which shipped kernel a function in a Python or C file is."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from symquat.cli.prove import FORMAT, report_lines
from symquat.errors import Place, SymquatError
from symquat.terms.types import Kind
from symquat.timer import Overtime, time_limit

if TYPE_CHECKING:
    from symquat.project.identify import Finding
    from symquat.project.identify.claims import Claim

DEFAULT_TIMEOUT = 20.0
_PROOFS = 4  # the whole search may take as long as this many
EXIT_CODES = {"proved": 0, "near miss": 1, "unreadable": 2, "no match": 3, "undecided": 3}
_SIGNS = {"opposite": "the result is negated", "either": "up to sign"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("function", metavar="FILE:FUNCTION", help="as in src/ahrs.c:quat_mul or q.py:Quat.rotate")
    add("--json", action="store_true", help="print the finding as one JSON object")
    add(
        "-I", dest="include", action="append", default=[], metavar="DIR", help="a folder of headers"
    )
    add("-D", dest="define", action="append", default=[], metavar="NAME[=VALUE]", help="a macro")
    limit = f"give up a proof after so many seconds (default: {DEFAULT_TIMEOUT:g})"
    add("--timeout", type=float, default=DEFAULT_TIMEOUT, metavar="S", help=limit)


def run(args: argparse.Namespace) -> int:
    from symquat.project.files import shown_error
    from symquat.project.identify import Finding, identify
    from symquat.syntax.source import reader_of

    report: dict[str, Any] = {"format": FORMAT, "command": "identify", "function": args.function}
    report |= dict.fromkeys(("verdict", "kernel", "order", "statement"))
    path, _, name = args.function.rpartition(":")
    macros = {
        key: value if sign else "1" for key, sign, value in (x.partition("=") for x in args.define)
    }
    try:
        if not path or not name:
            raise SymquatError("name a file and a function, as in src/ahrs.c:quat_mul")
        if not args.timeout > 0:
            raise SymquatError(
                f"--timeout takes a positive number of seconds, not {args.timeout:g}"
            )
        finding = Finding("undecided")
        with suppress(Overtime), time_limit(max(_PROOFS * args.timeout, DEFAULT_TIMEOUT)):
            finding = identify(reader_of(path, name, args.include, macros), name, args.timeout)
    except SymquatError as error:
        if args.json:
            print(json.dumps(report | {"verdict": "unreadable", "reason": shown_error(error)}))
        raise
    report |= _fields(finding)
    print(json.dumps(report) if args.json else "\n".join(_lines(name, report, finding)))
    return EXIT_CODES[finding.verdict]


def _place(place: Place | None) -> dict[str, Any]:
    from symquat.project.files import shown

    return {"file": place and shown(place.file), "line": place and place.line}


def _reading(claim: Claim) -> dict[str, Any]:
    way, operation = claim.candidate.convention, claim.candidate.operation
    names = list(operation.declared)
    has_matrix = any(x.type.kind is Kind.MATRIX for x in (*operation.inputs, *operation.outputs))
    return {
        "kernel": operation.kernel.name,
        "choice": operation.choice,
        "order": "xyzw" if way.w_last else "wxyz",
        "conjugated": way.conjugated,
        "matrix": ("columns" if way.by_columns else "rows") if has_matrix else None,
        "arguments": [names[k] for k in way.arguments],
        "sign": claim.sign,
        "unit": [names[way.arguments[k]] for k in sorted(claim.candidate.unit)],
        "conventions": list(_conventions(claim)),
        "statement": str(claim.statement),
    }


def _conventions(claim: Claim) -> Iterator[str]:
    way, operation = claim.candidate.convention, claim.candidate.operation
    kinds = [x.type.kind for x in (*operation.inputs, *operation.outputs)]
    if Kind.QUAT in kinds or Kind.POSE in kinds:
        yield "w last (x, y, z, w)" if way.w_last else "w first (w, x, y, z)"
    if Kind.QUAT in kinds and way.conjugated:
        yield "JPL or passive: each quaternion is the conjugate of ours"
    elif Kind.QUAT in kinds and {Kind.VECTOR, Kind.MATRIX} & set(kinds):
        yield "Hamilton, active"
    elif kinds.count(Kind.QUAT) > 2:
        yield "Hamilton"
    if Kind.MATRIX in kinds:
        yield "matrices by columns, or transposed" if way.by_columns else "matrices by rows"
    if way.is_reordered:
        names = list(operation.declared)
        yield f"arguments in the order {', '.join(names[k] for k in way.arguments)}"
    if way.outputs_swapped:
        yield "results in reverse order"
    if claim.sign in _SIGNS:
        yield _SIGNS[claim.sign]


def _fields(finding: Finding) -> dict[str, Any]:
    claim, result = finding.claim, finding.result
    if claim is None or result is None:
        return {"verdict": finding.verdict}
    decided = result.to_dict()
    return {
        "verdict": finding.verdict,
        **_reading(claim),
        "given": list(map(str, claim.hypotheses)),
        "guards": [{"condition": str(x), **_place(claim.place_of(x))} for x in finding.guards],
        "also": list(map(_reading, finding.also)),
        "output": finding.output,
        **_place(finding.place),
        "slip": finding.slip,
        "claim": str(claim.statement),
        **{key: decided[key] for key in ("requires", "reason", "counterexample", "certificates")},
    }


def _short(text: str) -> str:
    return text if len(text) <= 200 else text[:200] + "..."


def _lines(name: str, report: dict[str, Any], finding: Finding) -> Iterator[str]:
    if finding.claim is None and finding.verdict == "undecided":
        yield "undecided: stopped at the time limit"
        return
    if finding.claim is None or finding.result is None:
        yield f"no match: {name} is none of the shipped kernels, in any convention that is tried"
        return
    verb = {"proved": "is", "near miss": "is almost", "undecided": "seems to be"}[finding.verdict]
    choice = f' with "{report["choice"]}"' if report["choice"] else ""
    yield f"{finding.verdict}: {name} {verb} {report['kernel']}{choice}"
    if report["conventions"]:
        yield f"  with      {'; '.join(report['conventions'])}"
    for x in finding.claim.taken:
        if x.type.rotation or x.data in report["unit"]:
            yield f"  needs     {x} to {'be a rotation' if x.type.rotation else 'have unit norm'}"
    yield f"  {'proved ' if finding.verdict == 'proved' else 'claim  '}   {report['statement']}"
    yield from (f"  given     {text}" for text in report["given"])
    for guard in report["guards"]:
        at = f" ({guard['file']}:{guard['line']})" if guard["file"] else ""
        yield f"  except    where {_short(guard['condition'])}{at}"
    if finding.verdict == "proved":
        yield from (f"  requires  {_short(text)}" for text in report["requires"])
    for other in report["also"]:
        yield f"  also      {other['statement']}" + f"  ({'; '.join(other['conventions'][1:])})" * (
            len(other["conventions"]) > 1
        )
    if report["reason"]:
        yield f"  reason    {report['reason']}"
    if finding.result.counterexample is not None:
        slip = f", perhaps by {finding.slip}" if finding.slip else ""
        yield f"  wrong     {finding.output}{slip}, at {report['file']}:{report['line']}"
        failure = replace(finding.result, requires=(), reason="")
        yield from list(report_lines(report["statement"], (), failure))[1:]
    if finding.verdict == "proved":
        yield "  over the reals: rounding and overflow are not considered"
