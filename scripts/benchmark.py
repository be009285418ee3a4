"""Runs one of the benchmarks of docs/benchmarks.md.

python scripts/benchmark.py sizes --help
"""

import click
from benchmarks import (
    annealer,
    causes,
    classes,
    constrained,
    exact,
    features,
    lean,
    limits,
    locating,
    peers,
    published,
    running,
    sizes,
    without,
)

main = click.Group(
    help="The benchmarks of docs/benchmarks.md.",
    commands={
        "annealer": annealer.main,
        "causes": causes.main,
        "classes": classes.main,
        "constrained": constrained.main,
        "exact": exact.main,
        "features": features.main,
        "lean": lean.main,
        "limits": limits.main,
        "locating": locating.main,
        "peers": peers.main,
        "product-lines": published.product_lines,
        "running": running.main,
        "sizes": sizes.main,
        "strength-3": published.strength_3,
        "without": without.main,
    },
)

if __name__ == "__main__":
    main()
