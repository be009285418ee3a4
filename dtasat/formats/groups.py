"""Reads the generators of a group, in the notation that docs/commands.md describes.

    factors (1..7) levels (1 2); levels (0 1 2)

A generator is a product of cycles, taken from the left. A word before some cycles says what they
move: `factors`, `levels`, or `levels of` some factors. Semicolons separate the generators.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, groupby

from dtasat.errors import InputError
from dtasat.model import Model
from dtasat.regularity import Permutation, order_of

GroupLike = str | Iterable[str] | None

_WORD = re.compile(r'"[^"]*"|[();]|\.\.|(?:[^\s(),;".]|\.(?!\.))+|"')
_EXAMPLE = 'write it like "levels (0 1 2)" or "factors (1 2 3)"'


def read_group(group: GroupLike, model: Model) -> tuple[Permutation, ...]:
    """The generator of the highest order comes first, since the cases go by that one."""
    generators = []
    for text in [group] if isinstance(group, str) else group or ():
        if not isinstance(text, str):
            raise InputError(f"a generator is a string, not {text!r:.60}; {_EXAMPLE}")
        try:
            generators += _generators(_WORD.findall(text), model)
        except InputError as error:
            raise InputError(f"in the group {text!r:.80}: {error}") from None
    return tuple(sorted(dict.fromkeys(generators), key=order_of, reverse=True))


def _generators(words: list[str], model: Model) -> list[Permutation]:
    parts = [list(some) for is_end, some in groupby(words, lambda x: x == ";") if not is_end]
    if not parts:
        raise InputError(f"there is no generator; {_EXAMPLE}")
    generators = [_Generator(model).read(part) for part in parts]
    if any(order_of(each) == 1 for each in generators):
        raise InputError("a generator moves nothing")
    return generators


class _Generator:
    def __init__(self, model: Model) -> None:
        self._factors, self._offsets = model.factors, list(accumulate(model.widths, initial=0))
        self._images = list(range(self._offsets[-1]))

    def read(self, words: list[str]) -> Permutation:
        subject: list[str] = []
        for before, cycle in _cycles(words):
            match subject := before or subject:
                case ["factors"]:
                    self._move_factors(self._factors_named(cycle))
                case ["levels"]:
                    self._move_levels(cycle, None)
                case ["levels", "of", *names] if names:
                    self._move_levels(cycle, self._factors_named(names))
                case []:
                    text = f"({' '.join(cycle)})"
                    raise InputError(f'say what {text} moves: "factors {text}" or "levels {text}"')
                case _:
                    raise InputError(f"cannot read {' '.join(subject)!r:.60}; {_EXAMPLE}")
        return tuple(self._images)

    def _move_factors(self, factors: list[int]) -> None:
        first, *others = (self._factors[factor] for factor in factors)
        for other in others:
            if len(other.levels) != len(first.levels):
                raise InputError(f"{first.name} and {other.name} have different numbers of levels")
        for level in range(len(first.levels)):
            self._follow_by([self._offsets[factor] + level for factor in factors])

    def _move_levels(self, cycle: list[str], factors: list[int] | None) -> None:
        """With no factors named, in each that has all of these levels."""
        refusals = []
        for factor in factors or range(len(self._factors)):
            name, levels = self._factors[factor].name, self._factors[factor].levels
            known = {text: place for place, text in enumerate(levels)}
            try:
                places = _listed(cycle, known, f"level of {name}")
            except InputError as error:
                refusals.append(error)
            else:
                self._follow_by([self._offsets[factor] + place for place in places])
        if refusals and (factors or len(refusals) == len(self._factors)):
            raise refusals[0]

    def _factors_named(self, words: list[str]) -> list[int]:
        """By name, or else by their number from 1."""
        known = {str(place + 1): place for place in range(len(self._factors))}
        known |= {factor.name: place for place, factor in enumerate(self._factors)}
        return _listed(words, known, "factor, or number of one from 1")

    def _follow_by(self, cycle: list[int]) -> None:
        step = dict(zip(cycle, cycle[1:] + cycle[:1], strict=True))
        self._images = [step.get(image, image) for image in self._images]


def _cycles(words: list[str]) -> Iterator[tuple[list[str], list[str]]]:
    """The words before each pair of brackets, and those inside."""
    if '"' in words:
        raise InputError("a quotation mark is not closed")
    while words:
        if "(" not in words or ")" not in words:
            raise InputError(f"a cycle in brackets is missing; {_EXAMPLE}")
        start, end = words.index("("), words.index(")")
        inside = words[start + 1 : end]
        if not inside or "(" in inside:
            raise InputError("a cycle is empty, or its brackets do not match")
        yield words[:start], inside
        words = words[end + 1 :]


def _listed(words: Sequence[str], known: dict[str, int], what: str) -> list[int]:
    """The places of these names. `a..b` stands for all from a to b."""
    places: list[int] = []
    for number, word in enumerate(words):
        if word == ".." and 0 < number < len(words) - 1:
            continue
        place = known.get(word, known.get(word.strip('"')))
        if place is None:
            raise InputError(f"{word!r:.60} is no {what}")
        if number and words[number - 1] == "..":
            step = 1 if place > places[-1] else -1
            places += range(places[-1] + step, place, step)
        places.append(place)
    if len(set(places)) < len(places):
        raise InputError(f"({' '.join(words)}) names something twice")
    return places
