"""`symquat build`, `verify`, `generate` and `docs`."""

from __future__ import annotations

import argparse
import gc
import os
from contextlib import closing
from fnmatch import fnmatchcase
from pathlib import Path

from symquat import docs
from symquat.cli.report import Report
from symquat.cli.watch import watch
from symquat.declare.claims import Claim
from symquat.errors import Place, SymquatError
from symquat.project import Project, find_config, library_config, load
from symquat.project.files import overlap
from symquat.project.output import Output, publish
from symquat.project.stages import Stages


def run(args: argparse.Namespace) -> int:
    config = library_config() if args.library else find_config()
    if args.watch:
        return watch(config, [word for word in args.words if word != "--watch"])
    gc.set_threshold(50_000)  # terms hold no cycles, and looking for some takes a tenth of a run
    report = Report(args.command, args.json, args.junit_xml, args.strict)
    project = load(config)
    try:
        with closing(Stages(project, args.check or args.library, args.timeout)) as stages:
            _run_stages(args, stages, report)
    finally:
        report.clear_progress()
        project.importer.close()
    return report.finish()


def _run_stages(args: argparse.Namespace, stages: Stages, report: Report) -> None:
    project, config = stages.project, stages.config
    if args.command != "generate" or not project.kernels:
        claims = _selected(project, args.pattern)
        if args.command != "generate":
            report.claims_done(stages.verify(claims, report.observe))
    if args.command == "verify" or report.exit_code:
        return
    report.kernels_done(stages.compile(report.observe))
    if report.exit_code:
        return
    package = stages.package()
    outputs = [] if args.command == "docs" else [Output(config.package, package)]
    if args.command != "generate":
        outputs += _docs(args, stages, stages.book(package))
    if args.check:
        report.files_checked([change for output in outputs for change in output.changes()])
    else:
        report.files_written(publish(outputs, config.state))


def _docs(args: argparse.Namespace, stages: Stages, book: docs.Book) -> list[Output]:
    config = stages.config
    to_root = Path(os.path.relpath(config.root, config.docs)).as_posix()
    outputs = [Output(config.docs, docs.render_markdown(book, to_root))]
    for flag, given in (("--html", args.html), ("--latex", args.latex)):
        if given is None:
            continue
        path = Path(given).resolve()
        if (
            path.is_relative_to(config.docs)
            or overlap(path, config.package)
            and path != config.root
        ):
            raise SymquatError(f"{flag} {given}: choose a place outside the generated folders")
        if path.exists() and path.is_dir() != (flag == "--html"):
            wanted = "a folder" if flag == "--html" else "a file"
            raise SymquatError(f"{flag} needs {wanted}", Place(str(path)))
        if flag == "--html":
            outputs.append(Output(path, docs.render_html(book), orphans="*.html"))
        else:
            outputs.append(Output(path.parent, docs.render_latex(book, path.name), orphans=None))
    return outputs


def _selected(project: Project, pattern: str | None) -> list[Claim]:
    if not project.claims:
        advice = "; `symquat generate` writes kernels alone" * bool(project.kernels)
        message = f"no claims were found: declare one with @identity{advice}"
        raise SymquatError(message, Place(str(project.config.derivations)))
    if pattern is None:
        return list(project.claims.values())
    found = [
        claim
        for file in project.files
        for claim in file.declarations
        if isinstance(claim, Claim) and _matches(pattern, (claim.name, file.name))
    ]
    if not found:
        raise SymquatError(f"no claim matches -k {pattern!r}")
    return found


def _matches(pattern: str, names: tuple[str, ...]) -> bool:
    """Parts of names or globs, joined by `not`, `and` and `or`."""
    for word, combine in ((" or ", any), (" and ", all)):
        if word in pattern:
            return combine(_matches(part, names) for part in pattern.split(word))
    pattern = pattern.strip()
    if pattern.startswith("not "):
        return not _matches(pattern.removeprefix("not "), names)
    return any(pattern.lower() in name.lower() or fnmatchcase(name, pattern) for name in names)
