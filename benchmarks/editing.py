"""The edit loop beside a cold run, on a copy of this project. See docs/commands.md."""

import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).parents[1]
EDITS = {
    "nothing changed": ("conjugate.py", "", ""),
    "one claim changed": ("conjugate.py", "Eq(conj(conj(q)), q)", "Eq(q, conj(conj(q)))"),
    "one kernel changed": ("kernels/vectors.py", "sq.cross(a, b)", "-sq.cross(b, a)"),
}


def megabytes(pid):
    """The memory of a process and its workers, with shared pages counted once. Linux only."""
    with suppress(OSError, IndexError):
        own = Path(f"/proc/{pid}/smaps_rollup").read_text().split("\nPss:")[1].split()[0]
        workers = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return int(own) * 1024 / 1e6 + sum(map(megabytes, workers))
    return 0


def run(command, folder):
    start, peak = time.perf_counter(), 0
    words = [sys.executable, "-m", "symquat", command]
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.DEVNULL) as process:
        while process.returncode is None:
            peak = max(peak, megabytes(process.pid))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.25)
    if process.returncode:
        raise SystemExit(f"symquat {command} failed")
    return time.perf_counter() - start, peak


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(ROOT / "pyproject.toml", folder)
        shutil.copytree(ROOT / "derivations", folder / "derivations")
        found = {"`verify`, cold": run("verify", folder)}
        shutil.rmtree(folder / ".symquat")
        cold, _ = found["`build`, cold"] = run("build", folder)
        for label, (file, old, new) in EDITS.items():
            path = folder / "derivations" / file
            text = path.read_text("utf-8")
            if old not in text:
                raise SystemExit(f"{file} no longer holds {old}")
            path.write_text(text.replace(old, new, 1), "utf-8")
            found[f"`build`, {label}"] = run("build", folder)
    print("| run | seconds | share of a cold build | peak MB |\n|---|--:|--:|--:|")
    for label, (seconds, peak) in found.items():
        print(f"| {label} | {seconds:.1f} | {seconds / cold:.0%} | {peak:.0f} |")


if __name__ == "__main__":
    main()
