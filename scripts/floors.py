"""Prints pip constraints that hold each requirement of a pyproject.toml at its lowest version."""

import re
import sys
import tomllib
from pathlib import Path

_FLOOR = re.compile(r"([\w.-]+)>=([\w.]+)")


def floors(path: Path) -> set[str]:
    project = tomllib.loads(path.read_text())["project"]
    groups = (project["dependencies"], *project["optional-dependencies"].values())
    found = (_FLOOR.match(requirement) for group in groups for requirement in group)
    return {f"{floor[1]}=={floor[2]}" for floor in found if floor}


if __name__ == "__main__":
    print("\n".join(sorted(floors(Path(sys.argv[1])))))
