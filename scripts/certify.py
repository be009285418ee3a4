"""Rebuilds and checks the certificate for an entry of the catalogue. No step has a time limit.

python scripts/certify.py "2^3 3^5" --out out

After an interruption, run the same command again.
"""

import shutil
from dataclasses import replace
from pathlib import Path

import click
from catalogue.data import load
from catalogue.spread import certifiable_bounds, proof_behind
from common import INSTANCES

import dtasat
from dtasat.bounds import Bounds
from dtasat.certificates.folder import ProofFolder
from dtasat.certificates.manifest import MANIFEST, Certificate, Claim
from dtasat.formats.catalogue import TableKind
from dtasat.properties import chosen


@click.command()
@click.argument("model")
@click.option("-d", default=1)
@click.option("-t", default=2)
@click.option("--locating", is_flag=True)
@click.option("--out", type=Path, required=True, help="The certificate's folder.")
def main(model: str, d: int, t: int, locating: bool, out: Path) -> None:
    catalogue, folder = load(INSTANCES / "catalogue"), ProofFolder(out)
    problem = TableKind(d, t, chosen(d, locating)).problem(sorted(dtasat.read_model(model).widths))
    if (entry := catalogue.entries.get(problem)) is None:
        raise click.UsageError(f"the catalogue has no {problem}")
    bound = certifiable_bounds(catalogue).strongest(problem.core)
    if bound.rows < entry.lower_bound:
        click.echo(f"No certificate counts pairs of rows, so this one stops at {bound.rows}.")
    claim = Claim("minimum" if bound.rows == entry.rows else "range", entry.rows, bound.rows)
    certificate = Certificate(problem, claim, entry.cells, ())
    if not (out / MANIFEST).exists() or folder.read_manifest().claim != claim:
        if Bounds(lemmas=False).strongest(problem.core).rows < bound.rows:
            # A certificate leans on no theorem of the literature: the solver proves it instead.
            root, rows = problem, bound.rows - 1
            if proof := proof_behind(catalogue, bound):
                root, rows = proof, catalogue.refuted[proof].rows
            options = TableKind.of(root).options()
            answer = dtasat.solve(root.levels, rows, proof=out, checkpoint=out / "state", **options)
            if answer.status != "none":
                raise SystemExit(answer.reason)
            certificate = replace(certificate, refutations=folder.read_manifest().refutations)
        else:
            folder.prepare(problem, None)
        folder.write_manifest(certificate)
        shutil.rmtree(out / "state", ignore_errors=True)
    verdict = dtasat.check(out)
    click.echo(f"{'Valid' if verdict.valid else 'Not valid'}: {verdict.reason}.")
    raise SystemExit(not verdict.valid)


if __name__ == "__main__":
    main()
