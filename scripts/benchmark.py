"""Runs one of the benchmarks of docs/benchmarks.md.

python scripts/benchmark.py sizes --help
"""

import click
from benchmarks import (
    annealer,
    causes,
    constrained,
    exact,
    features,
    limits,
    locating,
    peers,
    running,
    sizes,
    without,
)

main = click.Group(
    help="The benchmarks of docs/benchmarks.md.",
    commands={
        "annealer": annealer.main,
        "causes": causes.main,
        "constrained": constrained.main,
        "exact": exact.main,
        "features": features.main,
        "limits": limits.main,
        "locating": locating.main,
        "peers": peers.main,
        "running": running.main,
        "sizes": sizes.main,
        "without": without.main,
    },
)

if __name__ == "__main__":
    main()
