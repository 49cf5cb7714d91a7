import tomllib

import pytest

from symquat.cli import main


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def settings(folder):
    return tomllib.loads((folder / "pyproject.toml").read_text("utf-8-sig"))


@pytest.mark.parametrize(
    ("name", "package"), [("new/My IMU-2", "my_imu_2"), ("7", "project"), ("symquat", "my")]
)
def test_a_new_project_is_up_to_date_at_once(tmp_path, monkeypatch, name, package):
    assert main(["init", str(tmp_path / name)]) == 0
    monkeypatch.chdir(tmp_path / name)
    assert main(["build", "--check"]) == 0
    assert (tmp_path / name / "generated" / f"{package}_kernels" / "scalar.py").is_file()


@pytest.mark.parametrize(
    "old", [b'[project]\nname = "drone"', b'\xef\xbb\xbf[project]\r\nname = "drone"\r\n']
)
def test_an_existing_project_keeps_all_that_it_has(tmp_path, old):
    (tmp_path / "pyproject.toml").write_bytes(old)
    (tmp_path / ".gitignore").write_text("mine")
    assert main(["init", str(tmp_path)]) == 0
    new = (tmp_path / "pyproject.toml").read_bytes()
    assert new.startswith(old)
    assert new.count(b"\r\n") in (0, new.count(b"\n"))
    assert settings(tmp_path)["tool"]["symquat"]["package"] == "generated/drone_kernels"
    assert (tmp_path / ".gitignore").read_text() == "mine"


def test_a_second_run_changes_nothing(tmp_path):
    main(["init", str(tmp_path)])
    (tmp_path / "derivations" / "attitude.py").unlink()
    before = contents(tmp_path)
    assert main(["init", str(tmp_path)]) == 0
    assert contents(tmp_path) == before


def test_someone_elses_derivations_get_no_example(tmp_path):
    (tmp_path / "derivations").mkdir()
    (tmp_path / "derivations" / "mine.py").write_text("")
    assert main(["init", str(tmp_path)]) == 0
    assert [path.name for path in (tmp_path / "derivations").iterdir()] == ["mine.py"]
    assert "symquat" in settings(tmp_path)["tool"]


@pytest.mark.parametrize(
    ("name", "text"),
    [("pyproject.toml", "[broken"), ("pyproject.toml", "tool = {a = 1}"), ("tests", "a file")],
)
def test_nothing_is_written_when_something_is_in_the_way(tmp_path, capsys, name, text):
    (tmp_path / name).write_text(text)
    assert main(["init", str(tmp_path)]) == 2
    assert name in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [tmp_path / name]
