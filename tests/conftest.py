import gc
import os

import pytest

import flexlp
from service_support import metric, watched_server
from support import Server, wait_for

# The tests must not depend on, or call, a server that the developer has set up.
for name in [name for name in os.environ if name.startswith("FLEXLP_")]:
    del os.environ[name]


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="every Netlib entry, and more seeds")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What collecting imports stays for good, so the garbage collector need never search it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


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


@pytest.fixture(scope="session")
def _one_worker():
    with watched_server("--workers", 1) as running:
        yield running


@pytest.fixture
def one_worker(_one_worker):
    """An idle, watched server, for tests that fill its one worker and do it no harm."""
    gauges = ("flexlp_workers_busy", "flexlp_queue_length", "flexlp_open_streams")
    wait_for(lambda: not any(metric(_one_worker, name) for name in gauges))
    return _one_worker


@pytest.fixture(params=["glop", "highs"])
def engine(request):
    return request.param
