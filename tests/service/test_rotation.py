"""Tokens and certificates change while the server runs."""

import codecs
import shutil
import signal
from contextlib import suppress

import pytest

import flexlp
from flexlp_server.service.access import Identity
from flexlp_server.service.settings import Settings
from service_support import make_certificates, metric, scenario, watched_server, wide_problem
from support import wait_for


def logged(server, event):
    return [line for line in server.log if line["event"] == event]


def is_served(server, **options):
    with flexlp.Client(server.address, retries=0, **options) as client, suppress(flexlp.Error):
        return client.solve(scenario(0)).has_plan
    return False


def test_sighup_reads_the_tokens_again_and_a_client_follows(tmp_path):
    (tokens := tmp_path / "tokens").write_text("old\n")
    with (
        watched_server("--token-file", tokens) as server,
        flexlp.Client(server.address, token_file=tokens, retries=0) as client,
        flexlp.Client(server.address, token_file=tokens, retries=0) as other,
        client.sweep(wide_problem(), steps=300) as sweep,
    ):
        next(sweep)
        tokens.write_text("new\n")
        server.process.send_signal(signal.SIGHUP)
        wait_for(lambda: logged(server, "reloaded"))
        assert not is_served(server, token="old") and sum(1 for _ in sweep) == 300
        assert client.solve(scenario(0)).has_plan and next(other.solve_many([scenario(0)])).result

        tokens.write_text("\n")
        server.process.send_signal(signal.SIGHUP)
        assert "not empty" in wait_for(lambda: logged(server, "reload failed"))[0]["cause"]
        assert is_served(server, token="new") and not is_served(server)
        assert metric(server, "flexlp_reloads_total", what="tokens", outcome="failed") >= 1


@pytest.fixture(scope="module")
def two_sets(tmp_path_factory):
    return [make_certificates(tmp_path_factory.mktemp(name)) for name in ("old", "new")]


def test_a_mounted_secret_is_followed_by_itself(tmp_path, two_sets):
    old, new = two_sets

    def mount(folder):  # as Kubernetes does it
        (tmp_path / "next").symlink_to(folder)
        (tmp_path / "next").rename(tmp_path / "data")

    def trusting(keys):
        files = {"ca_file": "ca.crt", "cert_file": "client.crt", "key_file": "client.key"}
        return {option: keys / name for option, name in files.items()}

    mount(old)
    flags = {"--tls-cert": "server.crt", "--tls-key": "server.key", "--tls-client-ca": "ca.crt"}
    flags = [word for flag, name in flags.items() for word in (flag, tmp_path / "data" / name)]
    with (
        watched_server("--listen", "localhost:0", *flags) as server,
        flexlp.Client(server.address, **trusting(old)) as client,
        client.sweep(wide_problem(), steps=300) as sweep,
    ):
        next(sweep)
        for number, (certificate, key) in enumerate([("client", "server"), ("expired", "expired")]):
            bad = shutil.copytree(new, tmp_path / certificate)
            shutil.copy(new / f"{certificate}.crt", bad / "server.crt")
            shutil.copy(new / f"{key}.key", bad / "server.key")
            mount(bad)
            server.process.send_signal(signal.SIGHUP)
            wait_for(lambda: len(logged(server, "reload failed")) > number)  # noqa: B023
            assert is_served(server, **trusting(old))
        mount(new)
        wait_for(lambda: logged(server, "reloaded"))
        assert is_served(server, **trusting(new)) and not is_served(server, **trusting(old))
        assert sum(1 for _ in sweep) == 300


def test_files_with_a_byte_order_mark_are_served(tmp_path, two_sets):
    old, new = two_sets
    live = shutil.copytree(old, tmp_path / "live")
    flags = ("--tls-cert", live / "server.crt", "--tls-key", live / "server.key")
    with watched_server("--listen", "localhost:0", *flags) as server:
        for name in ("server.crt", "server.key"):
            (live / name).write_bytes(codecs.BOM_UTF8 + (new / name).read_bytes())
        server.process.send_signal(signal.SIGHUP)
        wait_for(lambda: logged(server, "reloaded"))
        assert is_served(server, ca_file=new / "ca.crt")


def test_a_key_that_openssl_reads_and_grpc_does_not_is_refused(tmp_path, two_sets):
    keys = shutil.copytree(two_sets[0], tmp_path / "keys")
    identity = Identity(Settings(tls_cert=f"{keys}/server.crt", tls_key=f"{keys}/server.key"))
    (keys / "server.key").write_bytes(b"\0\n" + (keys / "server.key").read_bytes())
    with pytest.raises(flexlp.InvalidInputError, match="gRPC cannot use"):
        identity.read()
