"""Stores what a search by columns or by crossing has proved, and checks it before it counts."""

from dtasat.certificates.folder import ProofFolder
from dtasat.certificates.leaves import packed
from dtasat.certificates.manifest import Refutation
from dtasat.certificates.replay.steps import Step, steps
from dtasat.certificates.searches import File, listing_bytes
from dtasat.classification.listing import ClassListing
from dtasat.encodings.question import Question
from dtasat.methods.exact.cubes import Decision
from dtasat.search.run import Run
from dtasat.workers.pool import Account, for_each


def store_listing(folder: ProofFolder, question: Question, listing: ClassListing) -> File:
    """The listing must have kept its maps."""
    data = listing_bytes(listing.recorded, listing.goal.rows)
    return folder.add_file(question, "classes", packed(data))


async def checked_refutation(
    run: Run, account: Account, refutation: Refutation, by: str
) -> Decision:
    """Tell the run of it. If a proof is wanted, the workers check that first."""
    question = refutation.question

    async def check(step: Step) -> None:
        if fault := await run.pool.run(account, step):
            raise RuntimeError(
                f"a fault in dtasat: its proof that no {question.problem} has "
                f"{question.rows} rows does not check: {fault}"
            )

    if folder := run.settings.proof:
        run.activities[question] = f"checking the proof for {question.rows} rows", None
        try:
            await for_each(run.pool, steps(refutation, folder), check)
        finally:
            run.activities.pop(question, None)
    return Decision(refutation=run.refuted(refutation, by, run.settings.basis))
