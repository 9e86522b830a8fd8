"""Installing into clean environments outside the checkout. Needs a package index."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from support import CASES, ROOT, near


def run(*arguments, cwd):
    """PYTHONPATH would let the checkout stand in for what is installed."""
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return subprocess.run(
        list(map(str, arguments)), cwd=cwd, env=env, capture_output=True, text=True, timeout=400
    )


def succeed(*arguments, cwd):
    done = run(*arguments, cwd=cwd)
    assert done.returncode == 0, done.stderr
    return done.stdout


def pip(folder, *arguments):
    return succeed(
        sys.executable, "-m", "pip", "--python", folder / "env/bin/python", *arguments, cwd=folder
    )


@pytest.fixture
def folder(tmp_path):
    """An empty environment, beside a git repository of the source as it stands."""
    succeed(sys.executable, "-m", "venv", "--without-pip", "env", cwd=tmp_path)
    source = tmp_path / "source"
    for name in ("client", "server"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    return tmp_path


def solves(folder, *flags):
    output = succeed(
        folder / "env/bin/flexlp", "solve", CASES / "safi-5.1.json", "--json", *flags, cwd=folder
    )
    return json.loads(output)["objectives"][0]["value"] == near(22 / 3)


def test_the_wheel_and_a_git_url(folder):
    source = folder / "source"
    succeed(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, source, cwd=folder)
    pip(folder, "install", "--no-compile", next(folder.glob("flexlp-*.whl")))
    assert next(folder.glob("env/lib/*/site-packages/flexlp/py.typed")).exists()
    assert solves(folder)
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    pip(folder, "uninstall", "--yes", "flexlp")
    identity = (
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "-c",
        "commit.gpgsign=false",
    )
    for arguments in (("init",), ("add", "."), (*identity, "commit", "-m", "Source")):
        succeed("git", *arguments, cwd=source)
    pip(folder, "install", "--no-compile", f"git+{source.as_uri()}")
    assert solves(folder)


def test_the_sdk_alone(folder, server):
    pip(folder, "install", "--no-compile", folder / "source/client")
    installed = {package["name"] for package in json.loads(pip(folder, "list", "--format", "json"))}
    assert installed - {"typing_extensions", "typing-extensions"} == {
        "flexlp-client",
        "grpcio",
        "numpy",
        "protobuf",
    }
    assert solves(folder, "--server", server.address)
    for arguments in (["solve", CASES / "safi-5.1.json"], ["serve"]):
        done = run(folder / "env/bin/flexlp", *arguments, cwd=folder)
        assert done.returncode == 1 and "the server is not installed" in done.stderr
