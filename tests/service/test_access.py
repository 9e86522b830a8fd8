"""TLS, mutual TLS and tokens."""

import asyncio
import select
import socket
import time

import pytest

import flexlp
from flexlp_server.service.settings import read_settings
from service_support import health, make_certificates, metric, scenario, watched_server
from support import CASES, Server, case, command, wait_for

TOKENS = ("old-secret-token", "new-secret-token")


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = make_certificates(tmp_path_factory.mktemp("keys"))
    (folder / "tokens").write_text("\r\n".join(TOKENS) + "\r\n")
    return folder


@pytest.fixture(scope="module")
def guarded(keys):
    tls = (
        "--tls-cert",
        keys / "server.crt",
        "--tls-key",
        keys / "server.key",
        "--tls-client-ca",
        keys / "ca.crt",
    )
    with Server(
        "--listen",
        "localhost:0",
        *tls,
        "--token-file",
        keys / "tokens",
        "--health-listen",
        "127.0.0.1:0",
    ) as server:
        yield server


def connect(server, keys, ca="ca", identity="client", **options):
    files = (
        {"cert_file": keys / f"{identity}.crt", "key_file": keys / f"{identity}.key"}
        if identity
        else {}
    )
    return flexlp.Client(server.address, ca_file=keys / f"{ca}.crt", retries=0, **files, **options)


@pytest.mark.parametrize("token", TOKENS)
def test_a_known_caller_is_served(guarded, keys, token):
    with connect(guarded, keys, token=token) as client:
        assert client.solve(case("safi-5.1")).status == "optimal"


@pytest.mark.parametrize("token", [None, "new-secret", "new-secret-token-and-more"])
def test_every_rpc_needs_the_token(guarded, keys, token):
    with connect(guarded, keys, token=token) as client:
        for call in (client.solve, client.curve, lambda p: list(client.sweep(p))):
            with pytest.raises(flexlp.AuthenticationError) as caught:
                call(case("safi-5.1"))
        assert isinstance(next(client.solve_many([scenario(0)])).error, flexlp.AuthenticationError)
    wait_for(lambda: guarded.calls(request_id=caught.value.request_id))
    assert "secret" not in "".join(guarded.text) + repr(client)


@pytest.mark.parametrize(
    "change", [{"identity": None}, {"identity": "stranger"}, {"ca": "other-ca"}]
)
def test_both_ends_check_certificates(guarded, keys, change):
    with (
        connect(guarded, keys, token=TOKENS[0], **change) as client,
        pytest.raises(flexlp.UnavailableError),
    ):
        client.solve(case("safi-5.1"))


def test_probes_need_no_certificate(guarded):
    assert health(guarded.started["health_address"]) == "SERVING"


def test_the_command_line(guarded, keys):
    solve = ("solve", CASES / "safi-5.1.json", "--server", guarded.address)
    files = (
        "--ca-file",
        keys / "ca.crt",
        "--cert-file",
        keys / "client.crt",
        "--key-file",
        keys / "client.key",
    )
    assert command(*solve, *files, "--token-file", keys / "tokens").returncode == 0
    assert command(*solve, *files, env={"FLEXLP_TOKEN": TOKENS[1]}).returncode == 0
    refused = command(*solve, *files)
    assert (refused.returncode, refused.stderr) == (1, "flexlp: a valid bearer token is required\n")


def test_plain_tls_with_a_token_from_the_environment(keys):
    tls = ("--tls-cert", keys / "server.crt", "--tls-key", keys / "server.key")
    with Server("--listen", "localhost:0", *tls, env={"FLEXLP_TOKEN": "t"}) as server:
        with connect(server, keys, identity=None, token="t") as client:
            assert client.solve(case("safi-5.1")).status == "optimal"
        with (
            flexlp.Client(server.address, token="t", retries=0) as plain,
            pytest.raises(flexlp.UnavailableError),
        ):
            plain.solve(case("safi-5.1"))


def test_a_token_is_not_sent_in_clear_unasked():
    with pytest.raises(flexlp.InvalidInputError, match="in clear"):
        flexlp.Client("solver.invalid:50051", token="t")  # refused before any connection is made


def test_text_cannot_break_out_of_a_header(client):
    with pytest.raises(flexlp.InvalidInputError, match="printable ASCII"):
        client.solve(case("safi-5.1"), metadata={"x-request-id": "a\r\nb: c"})


def test_what_allows_listening_beyond_loopback():
    assert read_settings([], {}).listen == "127.0.0.1:50051"
    tls = ["--listen", "0.0.0.0:1", "--tls-cert", "c", "--tls-key", "k"]
    for allowed in (
        ["--listen", "0.0.0.0:1", "--allow-insecure"],
        [*tls, "--token-file", "t"],
        [*tls, "--tls-client-ca", "a"],
    ):
        assert read_settings(allowed, {}).listen == "0.0.0.0:1"
    with pytest.raises(flexlp.InvalidInputError, match="caller authentication"):
        read_settings(tls, {})


@pytest.mark.parametrize("retries", [0, 8])
@pytest.mark.parametrize(
    ("identity", "cause"),
    [
        ("plaintext", "that port uses TLS"),
        (None, "need a client certificate"),
        ("expired", r"client certificate .*expired\.crt expired on"),
        ("stranger", "not to trust the authority that signed"),
    ],
)
def test_a_failed_handshake_names_its_likely_cause(guarded, keys, identity, cause, retries):
    files = {} if identity == "plaintext" else {"ca_file": keys / "ca.crt"}
    if files and identity:
        files |= {"cert_file": keys / f"{identity}.crt", "key_file": keys / f"{identity}.key"}

    async def with_asyncio():
        async with flexlp.AsyncClient(guarded.address, retries=retries, **files) as client:
            await client.solve(case("safi-5.1"))

    with (
        flexlp.Client(guarded.address, retries=retries, **files) as client,
        pytest.raises(flexlp.UnavailableError, match=cause),
    ):
        client.solve(case("safi-5.1"))
    with pytest.raises(flexlp.UnavailableError, match=cause):
        asyncio.run(with_asyncio())


def test_tls_to_a_plain_port(server, keys):
    with (
        flexlp.Client(server.address, ca_file=keys / "ca.crt") as client,
        pytest.raises(flexlp.UnavailableError, match="does not use TLS"),
    ):
        client.solve(case("safi-5.1"))


def with_certificate(keys, name):
    files = ("--tls-cert", keys / f"{name}.crt", "--tls-key", keys / f"{name}.key")
    return ("--listen", "localhost:0", *files)


@pytest.mark.parametrize("name", ["ed25519", "p521"])
def test_a_certificate_that_grpc_cannot_use_stops_the_start(keys, name):
    done = command("serve", *with_certificate(keys, name))
    assert done.returncode == 2 and "take RSA, P-256 or P-384" in done.stderr


@pytest.mark.parametrize("name", ["rsa", "p384"])
def test_the_other_kinds_of_key_work(keys, name):
    with Server(*with_certificate(keys, name)) as server, connect(server, keys) as client:
        assert client.solve(case("safi-5.1")).status == "optimal"


def test_an_expired_certificate_is_warned_of_and_exported(keys):
    with watched_server(*with_certificate(keys, "expired")) as server:
        wait_for(lambda: [x for x in server.log if "expired on" in x.get("cause", "")])
        assert 1700 < time.time() - metric(server, "flexlp_certificate_expiry_seconds") < 3600
        with connect(server, keys) as client, pytest.raises(flexlp.Error, match="expired"):
            client.solve(case("safi-5.1"))


def test_the_log_names_the_caller(guarded, keys):
    with connect(guarded, keys, token=TOKENS[1]) as client:
        client.solve(case("safi-5.1"), metadata={"x-request-id": "named"})
    (line,) = wait_for(lambda: guarded.calls(request_id="named"))
    assert line["caller"] == "certificate:client token:2"


@pytest.mark.parametrize("host", ["localhost", "127.0.0.1", "dns:///localhost", "ipv4:127.0.0.1"])
def test_loopback_never_goes_through_a_proxy(server, host):
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        address = f"http://127.0.0.1:{proxy.getsockname()[1]}"
        env = dict.fromkeys(("grpc_proxy", "https_proxy", "http_proxy"), address)
        env |= {"no_proxy": "", "no_grpc_proxy": ""}
        flags = ("--server", server.address.replace("127.0.0.1", host), "--timeout", 10)
        assert command("solve", CASES / "safi-5.1.json", *flags, env=env).returncode == 0
        assert not select.select([proxy], [], [], 0)[0]
