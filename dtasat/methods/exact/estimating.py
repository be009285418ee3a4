"""For `solve --estimate`: what it would cost to refute a size that the first turns have left open.

Each way samples the rest of its own search, and the cheapest counts. That is in work, so the clock
is read to see how long a unit of that way's work takes on this machine.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import inf
from random import Random
from statistics import fmean

from dtasat.classification.listing import ClassListing
from dtasat.classification.sampling import sample_listing
from dtasat.encodings.question import Cube
from dtasat.methods.exact.ways import Forecast, Size
from dtasat.result import Estimate
from dtasat.solvers.backends import attempt

SAMPLES = 3
"""Independent ones, whose spread widens the range."""
_ATTEMPTS_IN_A_BUDGET = 12
_CUBES_AT_EACH_DEPTH, _MOST_DRAWS = 4, 100
_HOPELESS_WORK = 1e9
# The solver is not sampled once another way is known to end within so many budgets.
_CHEAP_ENOUGH = 25
# How far the truth may lie beyond the samples, by the comparison in docs/benchmarks.md.
ERROR_OF_CUBES, _ERROR_OF_LISTINGS = 6.0, 3.0


async def estimate(size: Size, budget: float) -> Estimate:
    """The ways have had their first turns."""
    run, begun = size.run, size.run.seconds
    best = Estimate(None, begun, None, "no way of searching could be sampled to its end")
    # The solver's ways are the least exact, and the slowest to sample.
    for way in sorted(size.ways, key=lambda way: way.uses_formulas):
        seconds, work = run.seconds, size.account.work
        if (forecast := await way.forecast(budget)) is None or not forecast.work < inf:
            continue
        work = size.account.work - work
        pace = (run.seconds - seconds + 0.5) / (work + 0.5)  # A short sample shows little.
        middle, high = begun + pace * forecast.work, begun + pace * forecast.most
        low = begun / 2 + pace * forecast.least  # The short turns so far have wasted some work.
        if best.seconds is None or middle < best.seconds:
            best = Estimate(middle, low, high, f"by samples of {forecast.what}")
        if not way.uses_formulas and forecast.work <= _CHEAP_ENOUGH * budget:
            break
    return best


async def listing_forecast(size: Size, listing: ClassListing, budget: float) -> Forecast:
    samples = []
    for seed in range(SAMPLES):
        task = partial(sample_listing, listing.sample(budget / SAMPLES, seed), seed)
        samples.append(await size.run.pool.run(size.account, task))
    return Forecast.of(samples, _ERROR_OF_LISTINGS, "the search column by column")


async def cubes_forecast(size: Size, cases: Sequence[Cube], budget: float) -> Forecast:
    """By Knuth's estimator, but a few cubes are attempted at each depth, since most are trivial.

    One of those that stay open is followed. The attempts are shorter than a search's, which makes
    the tree larger.
    """
    run, account, random = size.run, size.account, Random(0)
    begun = account.work
    draws: list[float] = []
    while account.work < begun + 2 * budget and len(draws) < _MOST_DRAWS:
        work, weight, cubes = 0.0, 1.0, list(cases)
        while cubes and work < _HOPELESS_WORK:
            tried = random.sample(cubes, min(len(cubes), _CUBES_AT_EACH_DEPTH))
            weight *= len(cubes) / len(tried)
            parts_of_open = []
            for cube in tried:
                task = partial(attempt, cube, run.settings.backend, budget / _ATTEMPTS_IN_A_BUDGET)
                result = await run.pool.run(account, task)
                work += weight * result.work
                if result.children:
                    parts_of_open.append([replace(cube, literals=x) for x in result.children])
            weight *= len(parts_of_open)
            cubes = random.choice(parts_of_open) if parts_of_open else []
        draws.append(inf if cubes else work)
    groups = [draws[first::SAMPLES] for first in range(min(SAMPLES, len(draws)))]
    return Forecast.of(list(map(fmean, groups)), ERROR_OF_CUBES, "the solver's cubes")
