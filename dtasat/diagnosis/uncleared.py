"""Lists the valid interactions that no passed test holds and no cause accounts for."""

from collections.abc import Iterator, Sequence

from dtasat.diagnosis.evidence import Evidence
from dtasat.masks import members


def uncleared(
    evidence: Evidence, causes: Sequence[int], base: int, t: int, among: int = -1
) -> Iterator[int]:
    """Those of strength t that a valid test can hold with none of the causes.

    `base` is the ~ value that they all have, or 0. Their other pairs are from `among`, and not of
    factors with one level.
    """
    space = evidence.avoiding(causes)
    varying = sum(own for own in space.pairs_of if own.bit_count() > 1 and not own & base)

    def extended(prefix: int, later: int, missing: int) -> Iterator[int]:
        if later.bit_count() < missing:
            return
        if missing == 1:
            for number in members(evidence.holding(prefix) & evidence.passed):
                later &= ~evidence.masks[number]
                if not later:
                    return
        for pair in members(later & space.companions(prefix)):
            if missing == 1:
                yield prefix | 1 << pair
            else:
                next_factor = space.offsets[space.factor_of[pair] + 1]
                rest = later >> next_factor << next_factor
                yield from extended(prefix | 1 << pair, rest, missing - 1)

    if t > base.bit_count():
        yield from extended(base, varying & among, t - base.bit_count())
    elif not evidence.passed and space.possible(base):
        yield base
