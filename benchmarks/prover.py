"""The prover beside `sympy.simplify`, on the catalogue's equations. See docs/prove.md."""

from __future__ import annotations

import argparse
import os
import platform
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sympy

from symquat.checker.results import Verdict
from symquat.declare.claims import Statement
from symquat.project import load
from symquat.proof.prover import decide
from symquat.syntax.interop import to_sympy
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning, variables_of
from symquat.terms.lowering import lift, lower, sides
from symquat.terms.term import Term
from symquat.terms.types import Kind


class Capped(BaseException):
    pass


def equations(statement: Term) -> tuple[Term, ...]:
    return statement.args if statement.op == "and" else (statement,)


def suits_simplify(statement: Statement) -> bool:
    """Equations under no hypothesis but unit norms: `simplify` cannot be told of any other."""
    claim = statement.conclusion
    types = [x.type for x in variables_of(claim)]
    return (
        not statement.hypotheses
        and all(part.op == "eq" for part in equations(claim))
        and not any(type_.time or type_.kind is Kind.ELEMENT for type_ in types)
        and not any(part.op == "integral" for part in walk([claim], meaning))
    )


def catalogue() -> Iterator[tuple[str, Term]]:
    for name, claim in load(Path(__file__).parent).claims.items():
        if claim.correction is None and suits_simplify(claim.statement):
            yield name, claim.statement.conclusion


def time_prover(claim: Term) -> tuple[float, bool]:
    for part in walk([claim], meaning):
        part.memo.clear()  # so that lowering is timed too
    start = time.process_time()
    verdict = decide(Statement(claim), timeout=60).verdict
    return time.process_time() - start, verdict is Verdict.PROVED


def unit_norms(claim: Term) -> dict[Any, Any]:
    """w² = 1 - x² - y² - z², for each unit variable."""
    units = (x for x in variables_of(claim) if x.type.unit)
    squares = ([to_sympy(lift(part)) ** 2 for part in lower(x)] for x in units)
    return {first: 1 - sum(rest) for first, *rest in squares}


def time_simplify(claim: Term, cap: float) -> tuple[float, bool]:
    pairs = (pair for part in equations(claim) for pair in zip(*sides(part), strict=True))
    gaps = [lift(a - b) for a, b in pairs]
    norms = unit_norms(claim)

    def vanishes(gap: Term) -> bool:
        simpler = sympy.simplify(to_sympy(gap))
        return bool(simpler == 0 or (norms and sympy.simplify(simpler.expand().subs(norms)) == 0))

    start = time.process_time()
    signal.setitimer(signal.ITIMER_PROF, cap, 0.5)
    try:
        shown = all(map(vanishes, gaps))
    except Capped:
        return cap, False
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return time.process_time() - start, shown


def time_process(*arguments: str) -> float:
    times = []
    for _ in range(5):
        start = sum(os.times()[2:4])
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        times.append(sum(os.times()[2:4]) - start)
    return statistics.median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="take only every n-th claim")
    parser.add_argument("--cap", type=float, default=8, help="seconds for simplify on one claim")
    args = parser.parse_args()

    def interrupt(*_: object) -> None:
        raise Capped

    signal.signal(signal.SIGPROF, interrupt)
    suitable = list(catalogue())
    chosen = suitable[:: args.every]
    print(f"Python {platform.python_version()}, SymPy {sympy.__version__}, CPU seconds")
    print(f"{'claim':48} {'symquat':>9} {'simplify':>9}")
    rows = []
    warm = chosen[0][1]  # neither side is charged for what it imports on first use
    time_prover(warm)
    time_simplify(warm, args.cap)
    sympy.core.cache.clear_cache()
    for name, claim in chosen:
        (ours, proved), (theirs, shown) = time_prover(claim), time_simplify(claim, args.cap)
        rows.append((ours, theirs, not proved, not shown, theirs >= args.cap))
        notes = "  symquat missed" * (not proved) + "  simplify missed" * (not shown)
        print(f"{name:48} {ours:9.3f} {theirs:9.3f}{notes}", flush=True)
    ours, theirs, our_misses, their_misses, capped = map(sum, zip(*rows, strict=True))
    print(f"{f'total of {len(chosen)} (out of {len(suitable)})':48} {ours:9.3f} {theirs:9.3f}")
    print(f"missed: symquat {our_misses}, simplify {their_misses} ({capped} at the cap)")
    median = statistics.median(row[1] / row[0] for row in rows)
    print("a claim at the cap counts as the cap, so these ratios are lower bounds")
    print(f"simplify / symquat: {theirs / ours:.1f} in total, {median:.1f} for the median claim")

    prove = time_process("-m", "symquat", "prove", "conj(p*q) == conj(q)*conj(p)", "--quat", "p,q")
    importing = time_process("-c", "import sympy")
    print(f"one `symquat prove` {prove:.2f} s, `import sympy` {importing:.2f} s")


if __name__ == "__main__":
    main()
