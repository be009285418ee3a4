"""A feature model as a tree with groups, which is how UVL and FeatureIDE both give it.

Each feature is a factor with the levels false and true, as in the DIMACS form. The root is
selected, a feature needs its parent, and a parent needs a number of the features of each group.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from dtasat.errors import InputError, warn
from dtasat.expression import ALWAYS, Expression, all_of, among, any_of, group_of
from dtasat.formats.columns import listed
from dtasat.formats.models.builder import ModelBuilder, size_limits
from dtasat.model import Constraint, Model
from dtasat.problem import MAX_FACTORS


class FeatureTree:
    def __init__(self) -> None:
        self._builder = ModelBuilder()
        self._numbers: dict[str, int] = {}
        self._constraints: list[Constraint] = []
        self._abstract: list[int] = []
        self._parents: set[int] = set()

    def add_feature(self, name: str, parent: str | None, is_abstract: bool, place: str) -> None:
        """The root has no parent."""
        shown = name
        if name not in self._numbers and self._builder.has(name):
            shown += f" ({len(self._numbers) + 1})"
            warn(f"{place}: another feature differs from {name} in case only, so this is {shown}")
        self._builder.add_plain(shown, place, ("false", "true"))
        self._numbers[name] = len(self._numbers)
        if is_abstract:
            self._abstract.append(self._numbers[name])
        if parent is None:
            self.add_rule(self._is(name, True), f"{name} is the root", place)
        else:
            self._parents.add(self._numbers[parent])
            rule = any_of([self._is(name, False), self._is(parent, True)])
            self.add_rule(rule, f"{name} needs {parent}", place)

    def add_mandatory(self, parent: str, name: str, place: str) -> None:
        self.add_group(parent, [name], least=1, most=1, place=place)

    def add_group(
        self, parent: str, names: Sequence[str], least: int, most: int, place: str
    ) -> None:
        """With the parent come from `least` to `most` of these features."""
        most = min(most, len(names))
        how_many = str(least) if least == most else f"{least} to {most}"
        text = f"{parent} needs {how_many} of {listed(names)}"
        if len(names) == least == 1:
            text = f"{parent} needs {names[0]}"
        with size_limits(place):
            enough = group_of(least, [self._is(name, True) for name in names])
            few_enough = group_of(len(names) - most, [self._is(name, False) for name in names])
            rule = all_of([any_of([self._is(parent, False), enough]), few_enough])
        if rule != ALWAYS:
            self.add_rule(rule, text, place)

    def add_rule(self, rule: Expression, text: str, place: str) -> None:
        self._constraints.append(Constraint(rule, text, place))

    def selected(self, name: str, place: str) -> Expression:
        if name not in self._numbers:
            raise InputError(f"{place}: there is no feature {name!r}")
        return self._is(name, True)

    def model(self, source: object) -> Model:
        return replace(
            self._builder.model(source),
            constraints=tuple(self._constraints),
            abstract=tuple(self._abstract),
            parents=tuple(sorted(self._parents)),
        )

    def _is(self, name: str, selected: bool) -> Expression:
        return _leaf(self._numbers[name], selected)


@lru_cache(maxsize=2 * MAX_FACTORS)
def _leaf(factor: int, selected: bool) -> Expression:
    """A large model names each feature hundreds of times."""
    return among(factor, [int(selected)])
