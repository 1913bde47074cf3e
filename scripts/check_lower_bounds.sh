#!/usr/bin/env bash
# Installs the oldest release of each dependency that pyproject.toml allows, and runs pytest there with these arguments.
# Use Python 3.11: the oldest releases have no wheels for the newest Pythons.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

python3 -m venv "$work/env"
"$work/env/bin/python" - >"$work/oldest.txt" <<'PYTHON'
import re, tomllib
for line in tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"]:
    if bound := re.match(r"([\w-]+).*?>=([\d.]+)", line):
        print("{}=={}".format(*bound.groups()))
PYTHON
cat "$work/oldest.txt"
"$work/env/bin/pip" install --quiet --constraint "$work/oldest.txt" --editable ".[test]"
NUMBA_CACHE_DIR="$work/kernels" "$work/env/bin/python" -m pytest "$@"
