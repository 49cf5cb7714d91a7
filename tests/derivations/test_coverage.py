"""The catalogue accounts for every section of every source."""

from pathlib import Path

import pytest

from symquat import Source
from symquat.declare.claims import Claim, Remark
from symquat.docs import Module, Reasons
from symquat.project import find_config, load


@pytest.fixture(scope="module")
def project():
    return load(find_config(Path(__file__).parent))


@pytest.fixture(scope="module")
def sources(project):
    declared = vars(project.importer.module("sources")).values()
    return [value for value in declared if isinstance(value, Source)]


def cited_by(items):
    return {(citation.source, citation.section) for item in items for citation in item.sources}


def test_five_sources_list_their_sections_once_each(sources):
    assert len(sources) == 5
    for source in sources:
        assert 0 < len(source.sections) == len(dict(source.sections))


def test_every_section_has_a_claim_or_a_remark(project, sources):
    declarations = [item for file in project.files for item in file.declarations]
    covered = cited_by(item for item in declarations if isinstance(item, Claim | Remark))
    missing = [
        str(source.at(label))
        for source in sources
        for label, _ in source.sections
        if (source, label) not in covered
    ]
    assert missing == []


def test_every_erratum_has_a_place_and_a_correction_that_is_verified(project):
    errata = [claim for claim in project.claims.values() if claim.correction]
    assert errata
    for claim in errata:
        assert all(citation.section for citation in claim.sources) and claim.sources, claim.name
        assert project.claims[claim.correction.name] is claim.correction


def test_every_erratum_has_a_kind(project):
    assert [c.name for c in project.claims.values() if c.correction and not c.kind] == []


def test_no_reason_runs_in_a_circle_or_points_forward(project):
    modules = [Module(f.name, str(f.path), f.doc, f.declarations) for f in project.files]
    reasons, claims = Reasons(modules, lambda c: c.statement.steps), list(project.claims.values())
    reasons.refuse_circles(claims)
    assert [(claim.name, text) for claim in claims for text in reasons.warnings(claim)] == []


def test_hurwitz_is_cited_and_not_counted_as_proved(project):
    assert [remark.name for remark in project.remarks if remark.cited] == ["hurwitz_theorem"]
