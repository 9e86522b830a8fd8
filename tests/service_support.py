"""Problems that keep a server busy, certificates, and ways to watch a server from outside."""

import datetime
import functools
import os
import textwrap
import time
import urllib.request
from contextlib import contextmanager

import grpc
import numpy as np
import psutil
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from grpc_health.v1 import health_pb2, health_pb2_grpc
from prometheus_client.parser import text_string_to_metric_families

import flexlp
from flexlp._core.wire.problem import write_problem
from flexlp.v1 import service_pb2, service_pb2_grpc
from models import planning
from support import Server, case, wait_for


@functools.cache
def slow_problem():
    """Its first LP alone takes either engine many seconds."""
    return flexlp.Problem.from_arrays(**planning(650, 52))


def wide_problem(variables=20_000):
    """Quick to solve, with a large plan at every point: z(θ) = variables + 1 + θ."""
    row = np.eye(1, variables + 1)
    upper = np.append(np.inf, np.ones(variables))
    return flexlp.Problem.from_arrays(
        sense="max",
        c=np.ones(variables + 1),
        A=row,
        upper=1,
        upper_tolerance=1,
        variable_upper=upper,
    )


def scenario(number):
    """Its z is (22 + number) / 3."""
    problem = case("safi-5.1")
    problem.set_bounds("c1", upper=10 + number / 2)
    problem.set_bounds("c3", upper=12 + number / 2)
    return problem


def request_for(problem, **fields):
    request = service_pb2.SolveRequest(**fields)
    write_problem(problem._data, request.problem)
    return request


def watched_server(*flags, **options):
    return Server("--metrics-listen", "127.0.0.1:0", *flags, **options)


def patched_workers(folder, code):
    """The environment of a server whose workers run `code` as they start."""
    guard = "import sys\nif 'flexlp_server.service.worker' in sys.orig_argv:\n"
    (folder / "sitecustomize.py").write_text(guard + textwrap.indent(code, "    "))
    return {"PYTHONPATH": os.pathsep.join(filter(None, [str(folder), os.getenv("PYTHONPATH")]))}


def scrape(server, containing=""):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://{server.started['metrics_address']}/metrics", timeout=10) as page:
        lines = page.read().decode().splitlines(keepends=True)
    # Tests poll this, and parsing the whole page costs more than fetching it.
    families = text_string_to_metric_families("".join(line for line in lines if containing in line))
    return [sample for family in families for sample in family.samples]


def metric(server, name, **labels):
    samples = scrape(server, name)
    return sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())


@contextmanager
def occupied(server, calls=1, engine="ENGINE_GLOP"):
    """Slow solves that are running or queued on a watched server, until the block ends."""
    with grpc.insecure_channel(server.address) as channel:
        solve = service_pb2_grpc.FuzzyLpServiceStub(channel).Solve
        request = request_for(slow_problem(), options={"engine": engine})
        futures = [solve.future(request, timeout=60) for _ in range(calls)]
        wait_for(
            lambda: (
                metric(server, "flexlp_workers_busy") + metric(server, "flexlp_queue_length")
                == calls
            )
        )
        yield futures


def work_for(server, seconds):
    """Wait until the server has used this much more processor time."""
    goal = server.cpu_seconds() + seconds

    def reached():
        left = goal - server.cpu_seconds()
        time.sleep(max(left, 0) / psutil.cpu_count())  # it cannot get there sooner
        return left < 0

    wait_for(reached, 60)


def assert_core_is_freed(server):
    """Within half a second. Processor time, unlike the clock, does not depend on other load."""
    start = server.cpu_seconds()
    wait_for(lambda: metric(server, "flexlp_workers_busy") == 0 or time.sleep(0.05))
    time.sleep(0.3)
    assert server.cpu_seconds() - start < 0.5


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def health(address, credentials=None, timeout=10):
    channel = (
        grpc.secure_channel(address, credentials) if credentials else grpc.insecure_channel(address)
    )
    with channel:
        answer = health_pb2_grpc.HealthStub(channel).Check(
            health_pb2.HealthCheckRequest(), timeout=timeout
        )
    return health_pb2.HealthCheckResponse.ServingStatus.Name(answer.status)


def make_certificates(folder):
    """ca, server and client; and other-ca with a stranger that it signed. Each a .crt and .key.

    ca also signed one that has expired, and some with other kinds of key.
    """
    now, made = datetime.datetime.now(datetime.UTC), {}
    issuers = {
        "ca": "ca",
        "server": "ca",
        "client": "ca",
        "other-ca": "other-ca",
        "stranger": "other-ca",
        **dict.fromkeys(("expired", "ed25519", "p521", "p384", "rsa"), "ca"),
    }
    for name, issuer in issuers.items():
        curve = {"p521": ec.SECP521R1, "p384": ec.SECP384R1}.get(name, ec.SECP256R1)
        key = ec.generate_private_key(curve())
        if name in ("ed25519", "rsa"):
            key = (
                rsa.generate_private_key(65537, 2048)
                if name == "rsa"
                else ed25519.Ed25519PrivateKey.generate()
            )
        made[name] = (x509.Name.from_rfc4514_string(f"CN={name}"), key)
        certificate = (
            x509.CertificateBuilder(
                made[issuer][0], made[name][0], key.public_key(), x509.random_serial_number()
            )
            .not_valid_before(now - datetime.timedelta(hours=1))
            .not_valid_after(now + datetime.timedelta(hours=-0.5 if name == "expired" else 24))
            .add_extension(x509.BasicConstraints(name == issuer, None), critical=True)
            .add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), critical=False)
            .sign(made[issuer][1], hashes.SHA256())
        )
        pem = serialization.Encoding.PEM
        (folder / f"{name}.crt").write_bytes(certificate.public_bytes(pem))
        (folder / f"{name}.key").write_bytes(
            key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        )
    return folder
