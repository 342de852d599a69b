"""Services for the end-to-end tests. Starting one takes a while, so most tests share them."""

import contextlib
import functools
import itertools
import os

# Tests run side by side, and NumPy's reference products are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

pytest.register_assert_rewrite("harness")

from harness import Service  # noqa: E402


def pytest_addoption(parser):
    parser.addoption("--ranks", type=int, default=2, help="of the service that most tests share")


@pytest.fixture(scope="session")
def shared_service(tmp_path_factory):
    """shared_service(ranks, threads): a running service that other tests use too.

    A test must not stop it, nor assume that its store is empty.
    """
    with contextlib.ExitStack() as services:

        @functools.cache
        def get(ranks, threads):
            folder = tmp_path_factory.mktemp("shared")
            return services.enter_context(Service(folder, ranks=ranks, threads=threads))

        yield get


@pytest.fixture(scope="session")
def service(shared_service, pytestconfig):
    """The shared service with two ranks of one thread, or as many as --ranks says."""
    return shared_service(pytestconfig.getoption("ranks"), 1)


@pytest.fixture(scope="session")
def client(service):
    """The Python package's connection to `service`."""
    with service.connect() as connected:
        yield connected


@pytest.fixture(scope="session")
def lone_client(shared_service):
    """For one rank, which is the quickest for small matrices, and gives the same bits."""
    with shared_service(1, 1).connect() as connected:
        yield connected


@pytest.fixture
def new_service(tmp_path_factory):
    """new_service(*flags, start=True, **options): a Service that ends with the test."""
    folder, numbers = tmp_path_factory.mktemp("own"), itertools.count()
    with contextlib.ExitStack() as services:

        def make(*flags, start=True, **options):
            made = Service(folder / str(next(numbers)), *flags, **options)
            services.callback(made.close)
            return made.start() if start else made

        yield make
