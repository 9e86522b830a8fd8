import io
import subprocess
import tarfile

import pytest

from support import ROOT

RELEASES = ["9584f7b", "530ea50", "5e3bf9e"]


@pytest.fixture(scope="session", params=RELEASES)
def release(request, tmp_path_factory):
    """The environment in which Python finds a released flexlp, taken from git's history."""
    try:
        command = ["git", "archive", request.param, "client", "server"]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"this checkout does not have commit {request.param}")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    paths = f"{folder / 'client'}:{folder / 'server'}"
    return {"PYTHONPATH": paths, "PYTHONDONTWRITEBYTECODE": ""}  # so that it is compiled only once
