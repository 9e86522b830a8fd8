import os

import pytest

import flexlp
from support import Server

# The tests must not depend on, or call, a server that the developer has set up.
for name in [name for name in os.environ if name.startswith("FLEXLP_")]:
    del os.environ[name]


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="every Netlib entry, and more seeds")


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", range(40 if metafunc.config.getoption("--all") else 1))


@pytest.fixture(scope="session")
def server():
    with Server("--max-solve-seconds", 60) as running:
        yield running
        errors = [line for line in running.log if line["level"] == "error"]
        assert not errors, "\n".join(f"{e['error']} {e['frames'][-4:]}" for e in errors)


@pytest.fixture(scope="session")
def client(server):
    with flexlp.Client(server.address) as connected:
        yield connected


@pytest.fixture(params=["glop", "highs"])
def engine(request):
    return request.param
