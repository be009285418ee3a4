"""The signs with which samplers of feature models write true and false.

FeatureIDE writes + and -, and others write 1 and 0. Alone, a - or a 0 may stand for a value that
was left open. So a pair of signs counts only in a table that shows its sign for true.
"""

from dataclasses import replace

from dtasat.errors import warn
from dtasat.formats.grids.grid import Grid
from dtasat.formats.suites.layout import SuiteLayout
from dtasat.model import Factor, Model


def factors_with_signs(grid: Grid, layout: SuiteLayout, model: Model) -> tuple[Factor, ...]:
    """The model's factors, with the table's signs as aliases of true and false."""
    # Without a heading, numbers are level indices. JSON and Python tell 1 from true.
    if layout.header is None or grid.exact:
        return model.factors
    shown = {
        line[column]
        for factor, column in zip(model.factors, layout.factors, strict=True)
        if column >= 0 and sorted(_words(factor)) == ["false", "true"]
        for line in layout.body
    }
    for true, false in (("+", "-"), ("1", "0")):
        if true in shown:
            factors = tuple(_with_aliases(factor, true, false) for factor in model.factors)
            if any(a.aliases != b.aliases for a, b in zip(factors, model.factors, strict=True)):
                warn(f"{grid.path}: {true} was taken for true, and {false} for false")
            return factors
    return model.factors


def _with_aliases(factor: Factor, true: str, false: str) -> Factor:
    if _words(factor) == ["false", "true"]:
        return replace(factor, aliases={false: 0, true: 1, **factor.aliases})
    # Where true comes first, 1 could also be the index of false.
    if _words(factor) == ["true", "false"] and not true.isdecimal():
        return replace(factor, aliases={true: 0, false: 1, **factor.aliases})
    return factor


def _words(factor: Factor) -> list[str]:
    return [level.casefold() for level in factor.levels]
