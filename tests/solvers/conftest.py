"""Runs the tests of the solvers by both ways, so that neither hides a fault of the other."""

import functools

import pytest

SOLVERS = "density", "densities", "function", "inverse_factor", "prepare_overlap"


class OneWay:
    """A client whose solvers take one way, unless a call names another."""

    def __init__(self, client, way):
        self._client, self.way = client, way

    def __getattr__(self, name):
        method = getattr(self._client, name)
        return functools.partial(method, solver=self.way) if name in SOLVERS else method


def pytest_generate_tests(metafunc):
    marker = metafunc.definition.get_closest_marker("ways")
    if marker and "way" in metafunc.fixturenames:
        metafunc.parametrize("way", marker.args or ["sparse", "dense"])


@pytest.fixture
def way():
    return "auto"


@pytest.fixture
def client(client, way):
    return OneWay(client, way)


@pytest.fixture
def lone_client(lone_client, way):
    return OneWay(lone_client, way)
