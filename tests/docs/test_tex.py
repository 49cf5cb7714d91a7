import os
import re
import shutil
import subprocess

import pytest

from symquat.docs import render_latex

pytestmark = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")) and not os.environ.get("CI"),
    reason="needs pdflatex and pdftotext",
)


def compiled(folder):
    """The text of the PDF. Nothing may be missing from it, or stick out into the margin."""
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
    for extra in (["-draftmode"], []):
        run = subprocess.run([*command, *extra, "report.tex"], cwd=folder, capture_output=True)
        log = run.stdout.decode(errors="replace")
        assert run.returncode == 0, log[-2000:]
    assert not re.findall(r".*(?:undefined|multiply.defined|Missing character).*", log)
    assert max(map(float, re.findall(r"Overfull \\hbox \(([\d.]+)pt", log)), default=0) < 10
    command = ["pdftotext", "-raw", "report.pdf", "-"]
    return subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout.decode()


@pytest.mark.slow
def test_awkward_text_and_every_symbol_compile(sample, write, awkward):
    files = render_latex(sample, "report.tex")
    assert "report-figures/parabola.pdf" in files
    text = "".join(compiled(write(files)).split())
    for lead in ("Title", "Prose", "item", "Result2.1."):
        assert lead + awkward.replace(" ", "") in text
    assert "Figure1.Aparabola" in text and "$5&more" in text


@pytest.mark.slow
def test_the_text_of_this_repository_compiles(published):
    text = compiled(published)
    assert all(f"Figure {number}." in text for number in range(1, 6))
    assert "[U+" not in text and not re.search(r"\\(frac|mathbf|bar)", text)
