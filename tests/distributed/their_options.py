"""A pytest plug-in for python-graphblas's tests, which otherwise draw their settings at random."""

SETTINGS = {"backend": "suitesparse", "blocking": False, "mapnumpy": True, "runslow": True}


def pytest_addoption(parser):
    for name, value in (SETTINGS | {"randomly": False, "record": False}).items():
        parser.addoption(f"--{name}", default=value)
