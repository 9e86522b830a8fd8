"""What a server says of itself."""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor

import grpc
import psutil
import pytest

import flexlp
from flexlp._cli.main import main
from service_support import metric, occupied, watched_server
from support import Server


def test_a_full_server_answers_both_clients_and_the_command(capsys):
    async def ask(address):
        async with flexlp.AsyncClient(address) as client:
            return await client.info()

    with watched_server("--workers", 1, "--queue", 0, "--max-rows", 987654) as server:
        with occupied(server), flexlp.Client(server.address, retries=0) as client:
            info = client.info(timeout=30)
        assert asyncio.run(ask(server.address)) == info
        assert main(["info", "--server", server.address, "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["features"] == list(info.features)
        assert main(["info", "--server", server.address]) == 0
        assert "987,654" in capsys.readouterr().out
        assert metric(server, "flexlp_build_info", version=flexlp.__version__) == 1
        loaded = " ".join(m.path for m in psutil.Process(server.process.pid).memory_maps())
    assert "ortools" not in loaded and "highspy" not in loaded
    assert (info.version, list(info.engines)) == (flexlp.__version__, ["glop", "highs"])
    assert info.limits.items() >= {"workers": 1, "queue": 0, "max_rows": 987654}.items()
    expected = {"Front", "SolverOptions.budget", "Constraints.budgets", "METHOD_LEXIMIN"}
    assert expected <= set(info.features)


def test_it_needs_the_token():
    with Server(env={"FLEXLP_TOKEN": "right"}) as server:
        with flexlp.Client(server.address) as client, pytest.raises(flexlp.AuthenticationError):
            client.info()
        with flexlp.Client(server.address, token="right") as client:
            assert client.info().version == flexlp.__version__


def test_an_older_server():
    older = grpc.server(ThreadPoolExecutor(1))
    address = f"127.0.0.1:{older.add_insecure_port('127.0.0.1:0')}"
    older.start()
    with flexlp.Client(address) as client, pytest.raises(flexlp.ServerTooOldError):
        client.info()
    older.stop(0)
