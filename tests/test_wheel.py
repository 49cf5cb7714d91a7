import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def files_under(folder):
    found = (path for path in (ROOT / folder).rglob("*") if path.is_file())
    names = (path.relative_to(ROOT / folder) for path in found)
    return {x.as_posix() for x in names if not any("cache" in part for part in x.parent.parts)}


def test_the_wheel_holds_two_packages_with_all_their_data(tmp_path):
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT]
    subprocess.run(command, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert names == (
        {f"symquat/{name}" for name in files_under("symquat") - {"library.py"}}
        | {f"symquat/library/{name}" for name in files_under("derivations")}
        | files_under("generated")
    )
