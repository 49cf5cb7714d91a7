"""`symquat recheck`: run the checker on the certificates of a saved report."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

from symquat.checker.certificates import InvalidCertificate, check
from symquat.checker.certificates.words import check_words
from symquat.errors import Place, SymquatError
from symquat.project.files import read_text


def _check(certificate: object) -> None:
    if not isinstance(certificate, dict):
        raise InvalidCertificate("it is not a JSON object")
    (check_words if certificate.get("kind") == "words" else check)(certificate)


def run(args: argparse.Namespace) -> int:
    place = Place(args.report)
    try:
        report = json.loads(read_text(Path(args.report)))
        entries = report.get("claims", [report])
        found = [
            (entry.get("name") or entry["claim"], certificate)
            for entry in entries
            if entry["verdict"] == "proved"
            for certificate in entry["certificates"] or [None]
        ]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise SymquatError("this is not a report of `verify` or `prove --json`", place) from error
    if not found:
        raise SymquatError("the report holds no certificates", place)
    refused = 0
    for name, certificate in found:
        try:
            _check(certificate)
        except InvalidCertificate as error:
            refused += 1
            print(f"refused: {name}: {error}")
    print(f"certificates: {len(found) - refused} accepted, {refused} refused")
    return int(bool(refused))
