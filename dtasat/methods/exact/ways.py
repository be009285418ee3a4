"""What a way of deciding one size is. `deciding` has the table of them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import ClassVar, NamedTuple

from dtasat.encodings.question import Question
from dtasat.methods.exact.cubes import Decision
from dtasat.search.run import Run
from dtasat.workers.pool import Account

FIRST_TURN_WORK = 1.0
TURN_GROWTH = 4
MOST_TURNS_LEFT = 20
"""A way sits a turn out if it is known to need more than so many of that length."""
FARTHEST_HOPE = 256
"""It is given up if it would not be worth a turn so many times as long."""


class Forecast(NamedTuple):
    """The work that a way has left."""

    work: float
    least: float
    most: float
    what: str
    """Was sampled."""

    @staticmethod
    def of(samples: Sequence[float], error: float, what: str) -> "Forecast":
        """The truth is seldom further beyond the samples than by the factor `error`."""
        return Forecast(fmean(samples), min(samples) / error, max(samples) * error, what)


@dataclass
class Size:
    """One question, as all its ways see it."""

    run: Run
    question: Question
    account: Account
    effort: float
    """The most work that any one way may have."""
    with_formulas: bool = True
    """False if one for the whole size would be too large beside the run's other work."""
    ways: "list[Way]" = field(default_factory=list)

    def is_led(self, work: float) -> bool:
        """Will some way most likely finish in this turn? Then the others stand back."""
        return any(way.leads(work) for way in self.ways)


class Way(ABC):
    """It goes on where its last turn stopped."""

    name: ClassVar[str]
    is_optional: ClassVar[bool] = True
    """Can `--without` switch it off? One way must remain that decides every question."""
    uses_formulas: ClassVar[bool] = False

    def __init__(self, size: Size) -> None:
        self.size, self.run = size, size.run

    @classmethod
    @abstractmethod
    def for_size(cls, size: Size) -> "Sequence[Way]":
        """None, unless it is sound here and may be the quickest. It may come in several forms."""

    def leads(self, work: float) -> bool:
        """Is it likely to finish in a turn of this length, or soon after?"""
        return False

    @property
    def is_sure_to_finish(self) -> bool:
        """Given enough work. If all other ways are hopeless, such a one gets all of it at once."""
        return False

    @abstractmethod
    def is_worth(self, work: float) -> bool:
        """A turn of so much work."""

    @abstractmethod
    def has_hope(self, work: float) -> bool:
        """Might this turn or a later one be worth taking?"""

    @abstractmethod
    async def take_turn(self, work: float) -> Decision: ...

    @abstractmethod
    async def forecast(self, budget: float) -> Forecast | None:
        """By samples that take about so much work. None if it is not ready to tell."""

    async def finish(self) -> Decision:
        """With all the effort at once."""
        return await self.take_turn(self.size.effort)
