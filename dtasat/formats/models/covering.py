"""`--cover`: which factors' interactions are asked for. The others are *auxiliary*.

An auxiliary factor still has a level in every test, and constrains it.
"""

from collections.abc import Iterable
from dataclasses import replace

from dtasat.errors import InputError
from dtasat.formats.text import folded
from dtasat.model import Model

CoverLike = str | Iterable[str] | None


def with_cover(model: Model, cover: CoverLike) -> Model:
    """A keyword, or names. None leaves the model as it is."""
    if cover is None:
        return model
    if cover == "all":
        return replace(model, auxiliary=())
    if cover == "concrete":
        return with_auxiliary(model, model.abstract)
    if cover == "leaves":
        if model.parents is None:
            raise InputError(
                "--cover leaves needs a feature tree, as in a UVL or FeatureIDE file; "
                "give --cover concrete, or the names of the factors"
            )
        return with_auxiliary(model, model.parents)
    if isinstance(cover, str) or not isinstance(cover, Iterable):
        cover = [cover]
    covered = factors_named(model, cover, "--cover")
    return with_auxiliary(model, set(range(len(model.factors))) - covered)


def with_auxiliary(model: Model, factors: Iterable[int]) -> Model:
    """A factor of one level is set aside in any case, and does not become auxiliary."""
    factors = set(factors)
    if len(factors) == len(model.factors):
        raise InputError("no factor is left to cover; give --cover all, or the names of some")
    auxiliary = tuple(j for j in sorted(factors) if len(model.factors[j].values) > 1)
    in_a_sub_model = {factor for some, _ in model.coverage for factor in some}
    for number in auxiliary:
        factor = model.factors[number]
        if factor.negative or number in in_a_sub_model:
            why = "has a ~ value" if factor.negative else "is in a sub-model"
            raise InputError(f"the factor {factor.name!r} {why}, so it must be covered")
    return replace(model, auxiliary=auxiliary)


def factors_named(model: Model, texts: Iterable[object], place: str) -> set[int]:
    """Each text is one name, or else several with commas between them."""
    numbers = {folded(factor.name): number for number, factor in enumerate(model.factors)}
    found = set()
    for text in texts:
        if not isinstance(text, str):
            raise InputError(f"{place}: expected the name of a factor, not {text!r:.60}")
        for name in [text] if folded(text) in numbers else text.split(","):
            if folded(name) not in numbers:
                raise InputError(f"{place}: there is no factor {name.strip()!r:.80}")
            found.add(numbers[folded(name)])
    return found
