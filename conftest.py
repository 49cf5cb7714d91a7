import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The catalogue's own claims and kernels take a whole build, which `make` has done."""
    for item in items:
        if item.get_closest_marker("symquat"):
            item.add_marker("slow")
