"""TLS, mutual TLS and tokens."""

import pytest

import flexlp
from flexlp_server.service.settings import read_settings
from service_support import health, make_certificates, scenario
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
