"""docs/proofs.md lists the trusted files and their sizes. Run this file to write the sizes in."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGE, SOURCE = ROOT / "docs/proofs.md", ROOT / "symquat"
ROW = re.compile(r"^\| (`.*`) \| [\d,]+ \|", re.MULTILINE)
TOTALS = re.compile(r"In all, ([\d,]+) lines are trusted for a verdict, and ([\d,]+) more")


def files(cell):
    for pattern in re.findall(r"`(.*?)`", cell):
        before, options, after = re.fullmatch(r"([^{]*)\{?([^}]*)\}?(.*)", pattern).groups()
        for option in options.split(","):
            found = [path for path in SOURCE.glob(before + option + after) if path.is_file()]
            assert found, f"{before}{option}{after} matches no file"
            yield from found


def lines(*cells):
    paths = {path for cell in cells for path in files(cell)}
    return sum(len(path.read_text("utf-8").splitlines()) for path in paths)


def totals(page):
    return [lines(*ROW.findall(half)) for half in page.split("## What a generated kernel")]


def test_all_that_the_checker_imports_is_listed():
    listed = {path for cell in ROW.findall(PAGE.read_text("utf-8")) for path in files(cell)}
    harmless = ("symquat.checker.interpreter", "symquat.errors", "symquat.deadline")
    for path in listed:
        if path.relative_to(SOURCE).parts[0] in ("checker", "terms", "vocabulary"):
            for name in re.findall(r"from (symquat\.[\w.]+) import", path.read_text("utf-8")):
                module = ROOT.joinpath(*name.split("."))
                source = module / "__init__.py" if module.is_dir() else module.with_suffix(".py")
                assert source in listed or name.startswith(harmless), f"{path} imports {name}"


def test_the_totals_are_those_of_the_files():
    page = PAGE.read_text("utf-8")
    stated = [int(text.replace(",", "")) for text in TOTALS.search(page).groups()]
    assert stated == pytest.approx(totals(page), rel=0.02), "run python tests/test_trusted.py"


if __name__ == "__main__":
    text = ROW.sub(lambda row: f"| {row[1]} | {lines(row[1]):,} |", PAGE.read_text("utf-8"))
    sentence = "In all, {:,} lines are trusted for a verdict, and {:,} more".format(*totals(text))
    PAGE.write_text(TOTALS.sub(sentence, text), "utf-8")
