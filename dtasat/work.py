"""Counts the work of the task in hand, and stops it when it has had its share.

*Work* is a count of steps, scaled so that a unit is about a second. Since no clock is read, a
search under a work limit repeats exactly. Every loop of a task reports its steps here, in one of
two ways:

- A step that has no result until it ends, such as building a formula, calls `charge`. That gives
  up the task once it has outlasted its turn, and the pool runs it again later with a longer one.
- A search that can stop at any point takes an `affordable` budget, and then calls `record`. So
  does the verifier, since an array in hand is never thrown away.

Outside a task, nothing is counted and nothing is stopped.
"""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from math import inf
from typing import Generic, NoReturn, TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Allowance:
    turn: float = inf
    """What may be charged before other methods must have their turn."""
    in_all: float = inf
    """What the run has left, for charged and recorded work together."""


@dataclass(frozen=True)
class Finished(Generic[Result]):
    work: float
    result: Result


@dataclass(frozen=True)
class GivenUp:
    work: float
    needed: float
    """The task takes at least this much."""


@dataclass
class _Meter:
    allowance: Allowance
    charged: float = 0.0
    recorded: float = 0.0


class _OutOfWorkError(Exception):
    def __init__(self, needed: float) -> None:
        self.needed = needed


_meter: ContextVar[_Meter | None] = ContextVar("meter", default=None)


def metered(task: Callable[[], Result], allowance: Allowance) -> Finished[Result] | GivenUp:
    """Run the task. This is what a worker does."""
    token = _meter.set(meter := _Meter(allowance))
    try:
        result = task()
    except _OutOfWorkError as error:
        return GivenUp(meter.charged + meter.recorded, error.needed)
    finally:
        _meter.reset(token)
    return Finished(meter.charged + meter.recorded, result)


def charge(work: float) -> None:
    """Count a step, or give up the task if there is no room for it."""
    if meter := _meter.get():
        _require_room(meter, work)
        meter.charged += work


def expect(work: float) -> None:
    """Give up the task at once if there is no room for steps that are known to come."""
    if meter := _meter.get():
        _require_room(meter, work)


def record(work: float) -> None:
    """Count steps that have been taken."""
    if meter := _meter.get():
        meter.recorded += work


def affordable(budget: float) -> float:
    """The budget, or what the run has left if that is less."""
    if meter := _meter.get():
        return max(0.0, min(budget, meter.allowance.in_all - meter.charged - meter.recorded))
    return budget


def spent() -> float:
    """By the task in hand."""
    meter = _meter.get()
    assert meter is not None, "outside a task, nothing is counted"
    return meter.charged + meter.recorded


def has_work_left() -> bool:
    return affordable(inf) > 0


def left_of_turn() -> float:
    if meter := _meter.get():
        return meter.allowance.turn - meter.charged
    return inf


def give_up() -> NoReturn:
    """For a search that has used the rest of its turn, and would lose nothing by a new start."""
    meter = _meter.get()
    assert meter is not None, "outside a task, a turn never ends"
    raise _OutOfWorkError(meter.charged + meter.recorded)


def _require_room(meter: _Meter, work: float) -> None:
    charged = meter.charged + work
    if charged > meter.allowance.turn or charged + meter.recorded > meter.allowance.in_all:
        raise _OutOfWorkError(charged + meter.recorded)
