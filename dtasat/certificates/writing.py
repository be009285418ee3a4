"""Writes certificate.json, with one line for each entry and for each refutation."""

import json
from dataclasses import asdict
from platform import python_version
from typing import Any

from dtasat.certificates.manifest import FORMAT, Certificate, Refutation
from dtasat.formats.records import problem_record
from dtasat.version import VERSION

_LIBRARIES = "python-sat", "igraph", "ortools"


def dump_manifest(certificate: Certificate, with_credits: bool = True) -> bytes:
    """The credits say what made and checked the certificate. Nothing rests on them."""
    record = {
        "format": FORMAT,
        "version": certificate.version,
        "encoding": certificate.encoding.number,
        "statement": certificate.statement,
        **(_credits(certificate) if with_credits else {}),
        "problem": problem_record(certificate.problem),
        "claim": asdict(certificate.claim),
        "array": certificate.array,
    }
    lines = [f" {json.dumps(key)}: {json.dumps(value)}," for key, value in record.items()]
    refutations = ",\n".join(
        f"  {json.dumps(refutation_record(each))}" for each in certificate.refutations
    )
    return "\n".join(["{", *lines, ' "refutations": [', refutations, " ]", "}\n"]).encode()


def _credits(certificate: Certificate) -> dict[str, Any]:
    from importlib.metadata import version  # A tenth of a small refutation's time.

    leaves = [leaf for each in certificate.refutations for leaf in each.leaves]
    return {
        "made_by": f"dtasat {VERSION}",
        "made_with": {"python": python_version(), **{name: version(name) for name in _LIBRARIES}},
        "checker": " and ".join(sorted({leaf.checker for leaf in leaves if leaf.checker})) or None,
    }


def refutation_record(refutation: Refutation) -> dict[str, Any]:
    question, listing = refutation.question, refutation.listing
    record: dict[str, Any] = {
        "problem": problem_record(question.problem),
        "rows": question.rows,
        "symmetry": question.symmetry,
        "slice_rows": question.slice_rows,
        "leaves": list(map(asdict, refutation.leaves)),
    }
    if refutation.cover is not None:
        return record | {"method": "cover", **refutation.cover}
    if listing is None or not question.encoding.records_cases:
        return record
    return record | {
        "method": listing.method,
        "sliced": question.sliced,
        "cases": [
            {
                "pinned": layout.pinned,
                "least_rows": sorted(layout.least_rows.items()),
                "order": layout.significance,
                "orderings": [ordering._asdict() for ordering in layout.orderings],
            }
            for layout in listing.cases
        ],
        "listings": [
            [
                {
                    "classes": [[bytes(column).hex() for column in each] for each in classes],
                    "maps": [bytes(order).hex() for order in maps],
                }
                for classes, maps in zip(layers.classes, layers.maps, strict=True)
            ]
            for layers in listing.layers
        ],
    }
