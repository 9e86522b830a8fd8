"""Real Envoy on the shipped files, for the tests and the soak. Only addresses and paths differ."""

import socket
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from types import SimpleNamespace

import grpc
import yaml

from service_support import health
from support import ROOT, tool, wait_for

DEPLOY = ROOT / "deploy"


def mount(folder, keys):
    """The server's certificate among `keys`, as Kubernetes mounts or renews a secret."""
    (folder / "next").symlink_to(keys)
    (folder / "next").rename(folder / "data")


def answers(address, keys):
    with suppress(grpc.RpcError):
        return health(address, grpc.ssl_channel_credentials((keys / "ca.crt").read_bytes()))
    return False


@contextmanager
def envoy(keys, replicas):
    (secret := keys / "secret").mkdir()
    mount(secret, keys)
    for name in ("envoy.yaml", "certificate.yaml"):
        text = (DEPLOY / name).read_text().replace("/etc/envoy", str(keys))
        text = text.replace("/etc/flexlp/tls/tls", f"{secret}/data/server")
        (keys / name).write_text(text.replace("/etc/flexlp/tls", str(secret)))
    with ExitStack() as stack:
        port, admin, metrics = (
            stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
            for _ in range(3)
        )

    def at(number):
        return {"socket_address": {"address": "127.0.0.1", "port_value": int(number)}}

    config = yaml.safe_load((keys / "envoy.yaml").read_text())
    resources = config["static_resources"]
    config["admin"]["address"]["socket_address"]["port_value"] = admin
    for listener, number in zip(resources["listeners"], (port, metrics), strict=True):
        listener["address"] = at(number)
    over_grpc = [replica.address for replica in replicas]
    over_http = [getattr(replica, "started", {}).get("http_address") for replica in replicas]
    for cluster, addresses in zip(resources["clusters"][:2], (over_grpc, over_http), strict=True):
        cluster["load_assignment"]["endpoints"][0]["lb_endpoints"] = [
            {"endpoint": {"address": at(each.split(":")[1])}} for each in addresses if each
        ]
    (keys / "envoy.yaml").write_text(yaml.safe_dump(config))
    arguments = [
        *(tool("envoy"), "-c", keys / "envoy.yaml", "--disable-hot-restart", "-l", "warn"),
        *("--concurrency", "1", "--drain-strategy", "immediate", "--drain-time-s", "1"),
        *("--file-flush-interval-msec", "50"),
    ]
    address, log = f"localhost:{port}", keys / "envoy.log"
    with log.open("w") as file, subprocess.Popen(arguments, stdout=file, stderr=file) as process:

        def ready():
            assert process.poll() is None, log.read_text()
            return answers(address, keys)

        try:
            wait_for(ready, 60)
            yield SimpleNamespace(
                address=address,
                admin=admin,
                metrics=metrics,
                process=process,
                log=log,
                secret=secret,
            )
        finally:
            process.kill()
