"""Telling what happened: as it goes for people, and at the end as JSON and JUnit XML."""

from __future__ import annotations

import json
import os
import re
import shutil
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from symquat.checker.results import Verdict
from symquat.cli.prove import report_lines
from symquat.docs import errata_by_kind
from symquat.errors import Place, SymquatError
from symquat.project.files import shown, shown_place
from symquat.project.outcomes import ClaimOutcome, Outcome
from symquat.project.output import Change

FORMAT = 1
_MOST_DIFF_LINES = 60
_ADVICE = (
    "Rewrite what loses digits, or give the kernel a fast form. "
    "If it never gets such inputs, say so with ranges= or given=."
)
_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def _heading(outcome: Outcome) -> str:
    return f"{shown_place(outcome.declaration.place)}: {outcome.declaration.name}"


def _warnings(outcome: Outcome) -> list[str]:
    return [f"{_heading(outcome)}: warning: {warning}" for warning in outcome.warnings]


def describe(outcome: Outcome) -> list[str]:
    """A failure, with its place and its evidence."""
    head = _heading(outcome)
    if not isinstance(outcome, ClaimOutcome):
        return [f"{head}: {outcome.verdict}", *(f"  {x}" for x in outcome.reason.splitlines())]
    found, result = outcome.declaration, outcome.result
    if "statement" not in vars(found):  # its own function never returned
        return [f"{head}: {result.verdict}", f"  reason    {result.reason}"]
    statement = found.statement
    if result.verdict is Verdict.PROVED:
        head += " is recorded as false, but it is true"
    shown_part = statement.conclusion
    if result.step is not None:
        step = statement.steps[result.step]
        head += f", step {result.step + 1}" + f" ({step.reason})" * bool(step.reason)
        shown_part = step.statement
    lines = report_lines(str(shown_part), list(map(str, statement.hypotheses)), result)
    return [head, *(f"  {line}" for line in lines)]


class Report:
    def __init__(self, command: str, as_json: bool, junit_file: str | None, strict: bool) -> None:
        self.command = command
        self.as_json = as_json
        self.strict = strict
        self.junit_file = None if junit_file is None else Path(junit_file)
        if self.junit_file and self.junit_file.is_dir():
            raise SymquatError("--junit-xml needs a file, not a folder", Place(str(junit_file)))
        self.stream = sys.stderr if as_json else sys.stdout
        plain = os.environ.get("CI") or os.environ.get("TERM") == "dumb"
        self.live = self.stream.isatty() and not plain
        self.claims: Sequence[Outcome] = ()
        self.kernels: Sequence[Outcome] = ()
        self.changes: Sequence[Change] = ()
        self.stale = False

    def say(self, *lines: str) -> None:
        self.clear_progress()
        if not self.as_json:
            print(*lines, sep="\n", flush=True)

    def clear_progress(self) -> None:
        if self.live:
            print("\r\x1b[K", end="", file=self.stream, flush=True)

    def observe(self, outcome: Outcome, done: int, total: int) -> None:
        name = outcome.declaration.name
        if self.live:
            line = f"[{done}/{total}] {name}"[: shutil.get_terminal_size().columns - 1]
            print(f"\r\x1b[K{line}", end="", file=self.stream, flush=True)
        elif outcome.holds and (self.command == "verify" or not outcome.cached):
            word = "proved" if isinstance(outcome, ClaimOutcome) else "checked"
            if isinstance(outcome, ClaimOutcome):
                note = "by definition" if outcome.definition else outcome.declaration.kind
                name += f" ({note})" if note else ""
            self.say(f"{'erratum' if outcome.expected is Verdict.REFUTED else word:8}{name}")

    def _failures(self, outcomes: Sequence[Outcome]) -> list[str]:
        for outcome in outcomes:
            if not outcome.holds:
                self.say("", *describe(outcome))
            if outcome.fault and self.as_json:
                print(f"error: {_heading(outcome)}: {outcome.reason}", file=sys.stderr)
        counts = Counter(outcome.verdict for outcome in outcomes if not outcome.holds)
        words = {Verdict.PROVED: "recorded as false but true"}
        return [f"{count} {words.get(verdict, verdict)}" for verdict, count in counts.items()]

    def claims_done(self, outcomes: Sequence[ClaimOutcome]) -> None:
        self.claims = outcomes
        for outcome in outcomes:
            # A slip can make a claim true by narrowing where it is defined, so that is never quiet.
            if outcome.verdict is Verdict.PROVED and outcome.holds and outcome.result.restrictions:
                self.say(f"{_heading(outcome)} requires {'; '.join(outcome.result.restrictions)}")
            if outcome.warnings:
                self.say(*_warnings(outcome))
        held = [outcome for outcome in outcomes if outcome.holds]
        errata = [outcome.declaration for outcome in held if outcome.declaration.correction]
        definitions = sum(outcome.definition for outcome in held)
        parts = [f"{len(held) - len(errata) - definitions} proved"]
        parts += [f"{definitions} true by definition"] * bool(definitions)
        parts += [f"{len(errata)} errata confirmed{errata_by_kind(errata)}"] * bool(errata)
        self.say(f"claims: {', '.join([*parts, *self._failures(outcomes)])}")

    def kernels_done(self, outcomes: Sequence[Outcome]) -> None:
        self.kernels = outcomes
        warned = [outcome for outcome in outcomes if outcome.holds and outcome.warnings]
        for outcome in warned:
            self.say(*_warnings(outcome))
        if warned:
            self.say(_ADVICE)
        parts = [f"{sum(outcome.holds for outcome in outcomes)} checked"]
        parts += [f"{len(warned)} with a warning"] * bool(warned)
        self.say(f"kernels: {', '.join([*parts, *self._failures(outcomes)])}")

    def files_checked(self, changes: Sequence[Change]) -> None:
        self.changes, self.stale = changes, bool(changes)
        for change in changes:
            diff = change.diff()
            rest = [f"... and {len(diff) - _MOST_DIFF_LINES} more lines"] * (
                len(diff) > _MOST_DIFF_LINES
            )
            self.say("", f"{change.state}: {shown(change.path)}", *diff[:_MOST_DIFF_LINES], *rest)
        advice = f"{len(changes)} out of date; run `symquat {self.command}`"
        self.say(f"files: {advice if changes else 'up to date'}")

    def files_written(self, changes: Sequence[Change]) -> None:
        self.changes = changes
        removed = sum(change.new is None for change in changes)
        counts = f"{len(changes) - removed} written" + f", {removed} removed" * bool(removed)
        self.say(f"files: {counts if changes else 'up to date'}")

    @property
    def exit_code(self) -> int:
        outcomes = (*self.claims, *self.kernels)
        if any(outcome.fault for outcome in outcomes):
            return 3
        failed = {outcome.verdict for outcome in outcomes if not outcome.holds}
        is_wrong = self.stale or self._fails_on_warnings or failed - {Verdict.UNDECIDED}
        return 1 if is_wrong else 3 if failed else 0

    @property
    def _fails_on_warnings(self) -> bool:
        return self.strict and any(outcome.warnings for outcome in (*self.claims, *self.kernels))

    def finish(self) -> int:
        if self._fails_on_warnings:
            self.say("with --strict, a warning is a failure")
        if self.command != "verify" and self.exit_code and not self.stale:
            self.say("nothing was written")
        if self.as_json:
            print(json.dumps(self._json()))
        if self.junit_file is not None:
            self._write_junit(self.junit_file)
        return self.exit_code

    def _json(self) -> dict[str, Any]:
        def entry(outcome: Outcome) -> dict[str, Any]:
            found = outcome.declaration
            return {
                "name": found.name,
                "file": shown(found.place.file),
                "line": found.place.line,
                "expected": outcome.expected,
                "holds": outcome.holds,
                "seconds": round(outcome.seconds, 3),
                **outcome.to_dict(),
            }

        return {
            "format": FORMAT,
            "command": self.command,
            "exit_code": self.exit_code,
            "claims": list(map(entry, self.claims)),
            "kernels": list(map(entry, self.kernels)),
            "files": [{"path": shown(c.path), "state": c.state} for c in self.changes],
        }

    def _write_junit(self, file: Path) -> None:
        suite = ElementTree.Element("testsuite", name="symquat")

        def case(
            group: str, name: str, seconds: float, failure: Sequence[str], **more: str
        ) -> None:
            fields = {"classname": group, "name": name, "time": f"{seconds:.3f}", **more}
            element = ElementTree.SubElement(
                suite, "testcase", {k: _xml(v) for k, v in fields.items()}
            )
            if failure:
                detail = ElementTree.SubElement(element, "failure", message=_xml(failure[0]))
                detail.text = _xml("\n".join(failure))

        for group, outcomes in (("claims", self.claims), ("kernels", self.kernels)):
            for outcome in outcomes:
                found, failure = outcome.declaration, [] if outcome.holds else describe(outcome)
                failure = failure or _warnings(outcome) * self.strict
                place = {"file": shown(found.place.file), "line": str(found.place.line)}
                case(group, found.name, outcome.seconds, failure, **place)
        for change in self.changes if self.stale else ():
            case("files", shown(change.path), 0, [change.state, *change.diff()[:_MOST_DIFF_LINES]])
        failures = len(suite.findall("testcase/failure"))
        suite.attrib |= {"tests": str(len(suite)), "failures": str(failures), "errors": "0"}
        root = ElementTree.Element("testsuites")
        root.append(suite)
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n")
        except OSError as error:
            raise SymquatError(f"cannot write: {error.strerror}", Place(str(file))) from error


def _xml(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)
