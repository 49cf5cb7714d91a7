"""Builds the program with CMake and runs it. It fails unless the Jacobians agree with Ceres's."""

import subprocess
from pathlib import Path


def test_ceres_solves_the_graph_and_agrees_with_the_jacobians(tmp_path):
    subprocess.run(["cmake", "-S", Path(__file__).parents[1], "-B", tmp_path], check=True)
    subprocess.run(["cmake", "--build", tmp_path], check=True)
    subprocess.run([tmp_path / "pose_graph"], check=True)
