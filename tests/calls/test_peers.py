"""Replicas that freeze or are replaced, and clients in odd places."""

import asyncio
import os
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import psutil
import pytest

import flexlp
from service_support import metric, slow_problem, watched_server
from support import CASES, Server, case, command, near, wait_for


@contextmanager
def name_server(hosts):
    """A DNS server on loopback, which answers every name with the addresses now in `hosts`."""

    def serve():
        with suppress(OSError):
            while True:
                query, peer = listener.recvfrom(512)
                question = query[12 : query.index(0, 12) + 5]
                found = list(hosts) if question[-4:-2] == b"\0\1" else []
                head = query[:2] + b"\x81\x80\0\1" + len(found).to_bytes(2) + bytes(4)
                record = b"\xc0\x0c\0\1\0\1\0\0\0\0\0\4"
                listener.sendto(
                    head + question + b"".join(record + socket.inet_aton(h) for h in found), peer
                )

    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        threading.Thread(target=serve, daemon=True).start()
        yield f"dns://127.0.0.1:{listener.getsockname()[1]}/replicas.test"


@contextmanager
def caller(kind, address):
    """A function that solves with a timeout of 3 s, and says whether that worked."""
    with asyncio.Runner() as runner:
        client = kind(address)

        def finished(answer):
            return runner.run(answer) if kind is flexlp.AsyncClient else answer

        def works():
            with suppress(flexlp.DeadlineExceededError):
                return finished(client.solve(case("safi-5.1"), timeout=3)).status == "optimal"
            return False

        yield works
        finished(client.close())


@pytest.mark.parametrize(
    ("kind", "by_name"),
    [(flexlp.Client, False), (flexlp.Client, True), (flexlp.AsyncClient, False)],
)
def test_a_frozen_replica_costs_one_call_and_comes_back(kind, by_name):
    with Server() as a, name_server(["127.0.0.1", "127.0.0.2"]) as name:
        port = a.address.split(":")[1]
        with (
            Server("--listen", f"127.0.0.2:{port}") as b,
            caller(kind, f"{name}:{port}" if by_name else [a.address, b.address]) as works,
        ):
            wait_for(lambda: works() and a.calls() and b.calls())
            a.process.send_signal(signal.SIGSTOP)
            assert sum(not works() for _ in range(30)) <= 1
            a.process.send_signal(signal.SIGCONT)
            served = len(a.calls(status="OK"))
            wait_for(lambda: works() and len(a.calls(status="OK")) > served + 2)


def test_a_rolling_update_behind_one_name_fails_no_call():
    hosts = ["127.0.0.1"]
    with Server() as old, name_server(hosts) as name:
        port = old.address.split(":")[1]
        with (
            flexlp.Client(f"{name}:{port}") as client,
            Server("--listen", f"127.0.0.2:{port}") as new,
        ):
            client.solve(case("safi-5.1"))
            hosts[:] = ["127.0.0.2"]
            old.process.terminate()
            wait_for(lambda: client.solve(case("safi-5.1"), timeout=20) and len(new.calls()) > 5)


def test_silent_peers_are_found_within_half_a_minute():
    """At both ends at once, since each takes most of that."""
    with (
        watched_server() as left_alone,
        watched_server() as frozen,
        flexlp.Client(frozen.address, retries=0) as client,
        ThreadPoolExecutor() as pool,
    ):
        script = (
            f"import flexlp, time; from loads import unbounded_wide as p\n"
            f"s = flexlp.Client({left_alone.address!r}).sweep(p(), steps=3000)\n"
            "next(s); print(flush=True); time.sleep(60)"
        )
        env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        with subprocess.Popen(
            [sys.executable, "-c", script], env=env, stdout=subprocess.PIPE
        ) as peer:
            try:
                answer = pool.submit(client.solve, slow_problem(), time_limit=2)
                wait_for(lambda: metric(frozen, "flexlp_workers_busy"))
                frozen.process.send_signal(signal.SIGSTOP)
                peer.stdout.readline()
                peer.send_signal(signal.SIGSTOP)
                wait_for(lambda: left_alone.calls(rpc="Sweep") and answer.done(), 30)
                assert isinstance(answer.exception(), flexlp.UnavailableError)
            finally:
                peer.kill()


@pytest.mark.parametrize("name", ["a,b", "a#b", "a?b", "a%20b", "é " * 40])
def test_the_private_server_takes_any_temporary_folder(tmp_path, name):
    (tmp_path / name).mkdir()
    done = command("solve", CASES / "safi-5.1.json", env={"TMPDIR": str(tmp_path / name)})
    assert (done.returncode, done.stderr) == (0, "")


def test_the_private_server_says_why_it_cannot_start(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\nif 'flexlp_server.service.private' in sys.orig_argv: "
        "sys.modules['grpc'] = None"
    )
    done = command("solve", CASES / "safi-5.1.json", env={"PYTHONPATH": str(tmp_path)})
    assert "did not start: ModuleNotFoundError: import of grpc" in done.stderr


def test_the_command_and_its_server_start_their_children_before_their_slow_imports(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\nsys.addaudithook(lambda event, _: event == 'subprocess.Popen' and "
        "print([m for m in ('numpy', 'grpc', 'google.protobuf') if m in sys.modules], "
        "file=sys.stderr))"
    )
    done = command("solve", CASES / "safi-5.1.json", env={"PYTHONPATH": str(tmp_path)})
    assert (done.returncode, done.stderr.splitlines()[:2]) == (0, ["[]", "[]"])


def test_without_unix_sockets_only_the_owner_can_call(monkeypatch):
    monkeypatch.delattr(socket, "AF_UNIX")
    with flexlp.Client() as client:
        monkeypatch.undo()
        assert client.solve(case("integer-trucks")).status == "optimal"
        private = client._private
        assert private.address.startswith("127.0.0.1:")
        assert private.token not in " ".join(psutil.Process(private._process.pid).cmdline())
        with flexlp.Client(private.address) as stranger, pytest.raises(flexlp.AuthenticationError):
            stranger.solve(case("safi-5.1"))
        private._process.kill()
        assert client.solve(case("safi-5.1")).objective == near(22 / 3)


def test_an_async_client_on_one_loop_after_another(server):
    client = flexlp.AsyncClient(server.address)

    async def solve():
        return (await client.solve(case("safi-5.1"))).objective

    async def on_two_at_once():
        await solve()
        await asyncio.to_thread(asyncio.run, solve())

    assert [asyncio.run(solve()), asyncio.run(solve())] == near([22 / 3] * 2)
    with pytest.raises(flexlp.Error, match="make one for each loop"):
        asyncio.run(on_two_at_once())
    asyncio.run(client.close())


FORK = f"""
import os, flexlp
p = flexlp.load({str(CASES / "safi-5.1.json")!r})
with flexlp.Client() as client:
    client.solve(p)
    if not os.fork():
        try:
            client.solve(p)
        except flexlp.Error as error:
            print(error, flush=True)
        client.close()
        os._exit(0)
    os.wait()
    print(client.solve(p).status)
"""


def test_a_client_inherited_through_a_fork_says_what_to_do():
    printed = subprocess.check_output([sys.executable, "-c", FORK], text=True, timeout=60)
    assert "make a new Client in each process" in printed and printed.endswith("optimal\n")
