"""Regenerate the Python code for proto/, or with --check fail if the committed code is stale."""

import sys
import tempfile
from pathlib import Path

from grpc_tools import protoc

ROOT = Path(__file__).resolve().parent.parent
TARGET = ROOT / "client/flexlp/v1"


def generate() -> dict[str, bytes]:
    protos = sorted(str(path) for path in (ROOT / "proto/flexlp/v1").glob("*.proto"))
    service = str(ROOT / "proto/flexlp/v1/service.proto")
    with tempfile.TemporaryDirectory() as out:
        for arguments in (
            [f"--python_out={out}", f"--pyi_out={out}", *protos],
            [f"--grpc_python_out={out}", service],
        ):
            if protoc.main(["protoc", f"-I{ROOT / 'proto'}", *arguments]):
                sys.exit("protoc failed")
        return {path.name: path.read_bytes() for path in Path(out, "flexlp/v1").iterdir()}


def main() -> None:
    fresh = generate()
    committed = {path.name: path.read_bytes() for path in TARGET.glob("*_pb2*")}
    if "--check" in sys.argv:
        if fresh != committed:
            sys.exit("client/flexlp/v1 is stale: run `make generate`")
        return
    for name in committed.keys() - fresh.keys():
        (TARGET / name).unlink()
    for name, content in fresh.items():
        (TARGET / name).write_bytes(content)


if __name__ == "__main__":
    main()
