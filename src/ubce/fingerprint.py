"""Hashes of the package's own source, so that nothing stored outlives the code that made it."""

import functools
import hashlib
from pathlib import Path

PACKAGE = Path(__file__).parent

KERNELS = (
    *(
        "limits.py",
        "compiled/jit.py",
        "compiled/record.py",
        "compiled/packed.py",
        "channels/received.py",
        "codes/kernels.py",
        "experiment/matching.py",
    ),
    *(
        "decoders/base.py",
        "decoders/stitcher",
        "decoders/paper/compiled.py",
        "decoders/joint/pool.py",
        "decoders/joint/market.py",
    ),
)
SIMULATION = (*KERNELS, "codes/gf2.py", "codes", "channels/erasure.py", "decoders", "experiment", "pipeline/shards.py")
ANALYSIS = (*SIMULATION, "metrics.py", "pipeline/simulation.py")
EXPORT = (*ANALYSIS, "bounds.py", "export", "study/figures.py", "study/schema.py", "pipeline")


@functools.cache
def fingerprint(parts: tuple[str, ...]) -> str:
    """A short hash of the named modules and subpackages, the same on every machine."""
    digest = hashlib.sha256()
    for part in parts:
        path = PACKAGE / part
        for source in sorted([*path.rglob("*.py"), *path.rglob("*.jinja")]) if path.is_dir() else [path]:
            digest.update(source.relative_to(PACKAGE).as_posix().encode())
            digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
