"""Checking a certificate of either kind."""

from __future__ import annotations

from typing import Any

from symquat.checker.certificates import InvalidCertificate, check
from symquat.checker.certificates.words import check_words


def check_certificate(certificate: Any) -> None:
    """Raise InvalidCertificate unless the certificate proves its goal."""
    if not isinstance(certificate, dict):
        raise InvalidCertificate("it is not a JSON object")
    (check_words if certificate.get("kind") == "words" else check)(certificate)


def is_valid(certificate: Any) -> bool:
    try:
        check_certificate(certificate)
    except InvalidCertificate:
        return False
    return True
