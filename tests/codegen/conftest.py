import importlib
import importlib.util
import sys
from pathlib import Path

import pytest

from symquat.codegen import assemble, combine, compile_kernel
from symquat.declare.declarations import collecting

SOURCE = Path(__file__).with_name("awkward_kernels.py")


@pytest.fixture(scope="session")
def awkward():
    with collecting() as found:
        spec = importlib.util.spec_from_file_location("awkward_kernels", SOURCE)
        spec.loader.exec_module(importlib.util.module_from_spec(spec))
    return {kernel.name: kernel for kernel in found}


@pytest.fixture(scope="session")
def compiled(awkward):
    return {
        name: combine(kernel, [compile_kernel(kernel, choice) for choice in kernel.variants])
        for name, kernel in awkward.items()
    }


@pytest.fixture(scope="session")
def package(builder, compiled, tmp_path_factory):
    """The folder of the generated package, which can be imported while the tests run."""
    folder = tmp_path_factory.mktemp("generated") / "awkward_package"
    builder.write(folder, compiled.values())
    sys.path.append(str(folder.parent))
    yield folder
    sys.path.remove(str(folder.parent))


@pytest.fixture
def load(package):
    return lambda module: importlib.import_module(f"{package.name}.{module}")


class Builder:
    """Makes small packages, for tests that run what was compiled."""

    def __init__(self, folders):
        self.folders = folders

    def compiled(self, *kernels):
        return [combine(k, [compile_kernel(k, choice) for choice in k.variants]) for k in kernels]

    def write(self, folder, kernels):
        for name, text in assemble(kernels, folder.name).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, "utf-8")

    def imported(self, name, kernels):
        """The package, with `scalar`, `batch` and `jit`."""
        root = self.folders.mktemp(name)
        self.write(root / name, kernels)
        with pytest.MonkeyPatch.context() as patch:
            patch.syspath_prepend(root)
            for module in ("scalar", "batch", "jit"):
                importlib.import_module(f"{name}.{module}")
        return sys.modules[name]


@pytest.fixture(scope="session")
def builder(tmp_path_factory):
    return Builder(tmp_path_factory)
