"""What a way of deciding one size is. `deciding` has the table of them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

from dtasat.encodings.question import Question
from dtasat.methods.exact.cubes import Decision
from dtasat.search.run import Run
from dtasat.workers.pool import Account

FIRST_TURN_WORK = 1.0
TURN_GROWTH = 4


@dataclass
class Size:
    """One question, as all its ways see it."""

    run: Run
    question: Question
    account: Account
    effort: float
    """The most work that any one way may have."""
    ways: "list[Way]" = field(default_factory=list)

    def is_led(self, work: float) -> bool:
        """Will some way most likely finish in this turn? Then the others stand back."""
        return any(way.leads and way.is_worth(work) for way in self.ways)


class Way(ABC):
    """It goes on where its last turn stopped."""

    name: ClassVar[str]
    is_optional: ClassVar[bool] = True
    """Can `--without` switch it off? One way must remain that decides every question."""

    def __init__(self, size: Size) -> None:
        self.size, self.run = size, size.run

    @abstractmethod
    def applies(self) -> bool:
        """Is it sound here, with a proof if one is asked for, and may it be the quickest?"""

    @property
    def leads(self) -> bool:
        """Is it usually far quicker than the others here?"""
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

    async def finish(self) -> Decision:
        """With all the effort at once."""
        return await self.take_turn(self.size.effort)
