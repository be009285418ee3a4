"""Runs a user's command once for each test, and records its exit status as the outcome.

`Command` puts a test's levels into the arguments and the environment. No shell is involved, so a
level is never read as code. `CommandRunner` keeps some tests running at once and polls them. Each
has a process group of its own, which is ended with it, so a test leaves nothing running.
If dtasat is killed, a `Watchdog` ends those groups.

Trouble of dtasat's own is never a test's outcome: it raises an error, and the test stays unrun.
"""

import bisect
import difflib
import math
import os
import re
import shlex
import shutil
import signal
import subprocess
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from dtasat.diagnosis.likeliest import empty_level
from dtasat.diagnosis.messages import error_line, fit_for_a_file
from dtasat.diagnosis.rounds import COMMAND, FAILED, LOG, PASSED, SKIPPED, OutcomeLog
from dtasat.errors import InputError, warn
from dtasat.model import Factor, Model
from dtasat.problem import Pair, Row, require_count
from dtasat.workers import processes
from dtasat.workers.watchdog import Watchdog

COULD_NOT_RUN = 125
"""The exit status of a test that is skipped, as for `git bisect run`."""
MAX_LOG_BYTES = 1_000_000
# The pause between polls is this part of the youngest test's age, within these bounds.
_POLL_PART, _SHORTEST_PAUSE, _LONGEST_PAUSE = 0.2, 0.0003, 0.005
# A batch system that stops a job signals each of its processes, and may reach a test before us.
_STOP_SIGNALS = {1, signal.SIGINT, signal.SIGTERM}  # 1 is SIGHUP, which Windows lacks.
_SECONDS_FOR_OUR_SIGNAL = 0.2
# A test is taking long after so many seconds, unless most tests take a third of that or more.
_LONG_SECONDS, _TIMES_THE_MEDIAN = 2.0, 3

_CHUNK_BYTES = 1 << 16
# The pipe ends with the test, unless a daemon that it started has left its process group.
_SECONDS_FOR_THE_END = 1.0


class Command:
    def __init__(self, words: Sequence[str], model: Model) -> None:
        self._words, self._factors = words, model.factors
        plain = {f"{{{factor.name}}}": j for j, factor in enumerate(model.factors)}
        optional = {f"{{{factor.name}?}}": j for j, factor in enumerate(model.factors)}
        # A factor's own name may end in a question mark.
        self._column = optional | plain
        self._placeholder = re.compile("|".join(map(re.escape, self._column)))
        self._variables = ["DTASAT_" + re.sub(r"\W", "_", f.name).upper() for f in model.factors]
        for name, count in Counter(self._variables).items():
            if count > 1:
                raise InputError(f"{count} factors would be in the variable {name}; rename one")
        for factor in model.factors:
            _require_passable(factor)
        self._warn_of_misspelt_placeholders()
        self._left_out_by: list[list[Pair]] = []
        """For each word, the empty levels of its optional factors."""
        for word in words:
            found = (each for each in self._placeholder.findall(word) if each not in plain)
            self._left_out_by.append([pair for each in found for pair in self._empty(each)])
        if all(self._left_out_by):
            raise InputError("every word of the command is optional; name a program")

    def _empty(self, placeholder: str) -> list[Pair]:
        column = self._column[placeholder]
        factor = self._factors[column]
        if (level := empty_level(factor)) is None:
            warn(f'{placeholder} is never left out, as {factor.name} has no empty level; add ""')
            return []
        return [(column, level)]

    def _warn_of_misspelt_placeholders(self) -> None:
        by_case = {name.casefold(): name for name in self._column}
        rest = self._placeholder.sub("", " ".join(self._words))
        for word in re.findall(r"(?<!\$)\{[^{}]+\}", rest):
            if close := difflib.get_close_matches(word.casefold(), by_case, n=1, cutoff=0.85):
                warn(f"{word} in the command stays as it is; is {by_case[close[0]]} meant?")

    def arguments(self, row: Row) -> list[str]:
        """A word with `{Factor?}` is left out if that level is empty."""

        def value(found: re.Match[str]) -> str:
            column = self._column[found[0]]
            return self._factors[column].arguments[row[column]]

        return [
            self._placeholder.sub(value, word)
            for word, empty in zip(self._words, self._left_out_by, strict=True)
            if not any(row[column] == level for column, level in empty)
        ]

    @property
    def template(self) -> str:
        return " ".join(map(_quoted, self._words))

    def text(self, row: Row) -> str:
        """One line that runs the test in a POSIX shell.

        It sets the variables of those factors that are not in the arguments.
        """
        found = (each for word in self._words for each in self._placeholder.findall(word))
        in_arguments = set(map(self._column.__getitem__, found))
        settings = [
            f"{self._variables[j]}={_quoted(factor.arguments[row[j]])}"
            for j, factor in enumerate(self._factors)
            if j not in in_arguments
        ]
        return " ".join([*settings, *map(_quoted, self.arguments(row))])

    def has_text(self, row: Row, text: str) -> bool:
        """Is this the test's command, as it is written now or was by version 0.2?"""
        earlier = fit_for_a_file(" ".join(shlex.join(self.arguments(row)).split()))
        return text in (self.text(row), earlier)

    def start(self, row: Row, output: int) -> "subprocess.Popen[bytes]":
        name, *arguments = self.arguments(row)
        values = [factor.arguments[s] for factor, s in zip(self._factors, row, strict=True)]
        program = shutil.which(name) or name
        is_batch_file = program.lower().endswith((".bat", ".cmd"))
        if is_batch_file and re.search(r'[&|<>^%!"\n]', "".join(arguments)):
            raise InputError(
                f"Windows would give {self.text(row)} to a shell; let {name} read the DTASAT_ "
                "variables instead"
            )
        try:
            process = subprocess.Popen(
                [program, *arguments],
                env=os.environ | dict(zip(self._variables, values, strict=True)),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                **processes.apart(),
            )
        except (OSError, ValueError) as error:
            raise InputError(f"cannot run {name}: {getattr(error, 'strerror', error)}") from None
        processes.adopt(process.pid)
        return process


def _quoted(word: str) -> str:
    """For a shell, on one line and in printable letters."""
    if word.isprintable():
        return shlex.quote(word)
    escapes = {"\\": r"\\", "\n": r"\n", "\t": r"\t"}

    def escaped(letter: str) -> str:
        if letter in escapes or letter.isprintable():
            return escapes.get(letter, letter)
        return "".join(rf"\0{byte:03o}" for byte in letter.encode(errors="surrogatepass"))

    # Not every shell has $'...', so it serves only for the final line ends, which $(...) drops.
    text = word.rstrip("\n")
    ending = r"$'\n'" * (len(word) - len(text))
    return f'"$(printf %b {shlex.quote("".join(map(escaped, text)))})"{ending}'


def _require_passable(factor: Factor) -> None:
    """A command gets only text, so some values cannot reach it, and some reach it as the same."""
    seen: dict[str, str] = {}
    for level, argument in zip(factor.levels, factor.arguments, strict=True):
        if "\0" in argument:
            raise InputError(f"{factor.name} = {level} has a NUL, which no command can be given")
        if argument in seen:
            warn(f"the command gets the same text for {factor.name} = {seen[argument]} and {level}")
        seen[argument] = level


@dataclass
class _Running:
    row: Row
    process: "subprocess.Popen[bytes]"
    capture: "Capture"
    started: float

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    def end(self, watchdog: Watchdog) -> None:
        """Ends the test and whatever it left running."""
        processes.kill_tree(self.process.pid)
        watchdog.forget(self.process.pid)
        self.process.wait()


@dataclass(frozen=True)
class CommandRunner:
    command: Command
    jobs: int = 1
    timeout: float = math.inf
    progress: Callable[[OutcomeLog, tuple[int, float] | None], None] = lambda log, slow: None
    """Also gets the place of a test that is taking long, with its seconds so far."""
    keep: Callable[[int, bytes], None] = lambda number, output: None
    """Gets the place and the output of each test that has ended."""
    seconds: dict[int, float] = field(default_factory=dict, init=False)
    """How long each test took, by its place."""
    _durations: list[float] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        require_count("the number of jobs", self.jobs)
        if not self.timeout > 0:
            raise InputError(f"the time-out must be above 0, not {self.timeout}")

    def __call__(self, log: OutcomeLog, numbers: list[int]) -> None:
        waiting, rows = numbers[::-1], log.suite.array
        running: dict[int, _Running] = {}
        watchdog = Watchdog()

        def restart_clocks() -> None:
            """While dtasat was suspended, a test may have had to wait for us to read its output."""
            for test in running.values():
                test.started = time.monotonic()

        try:
            with processes.on_resuming(restart_clocks):
                while waiting or running:
                    while waiting and len(running) < self.jobs:
                        number = waiting.pop()
                        running[number] = self._start(rows[number])
                        watchdog.watch(running[number].process.pid)
                    self.progress(log, self._slow(running))
                    log.save_if_due()
                    pause = _POLL_PART * min(test.seconds for test in running.values())
                    time.sleep(min(max(pause, _SHORTEST_PAUSE), _LONGEST_PAUSE))
                    self._collect(log, running, watchdog)
        finally:
            for test in running.values():
                test.end(watchdog)
            watchdog.close()

    def _collect(self, log: OutcomeLog, running: dict[int, _Running], watchdog: Watchdog) -> None:
        """Records the tests that have ended or timed out, and takes them off the list."""
        for number, test in list(running.items()):
            seconds, status = test.seconds, test.process.poll()
            if status is None and seconds <= self.timeout:
                continue
            if status is not None and {-status, status - 128} & _STOP_SIGNALS:
                time.sleep(_SECONDS_FOR_OUR_SIGNAL)
            test.end(watchdog)
            del running[number]
            bisect.insort(self._durations, seconds)
            self.seconds[number] = seconds
            self._record(log, number, test.row, status, test.capture.output())

    def _slow(self, running: dict[int, _Running]) -> tuple[int, float] | None:
        number, oldest = next(iter(running.items()))
        median = self._durations[len(self._durations) // 2] if self._durations else 0
        if oldest.seconds > max(_LONG_SECONDS, _TIMES_THE_MEDIAN * median):
            return number, oldest.seconds
        return None

    def _start(self, row: Row) -> _Running:
        reading, writing = os.pipe()
        try:
            capture = Capture(reading, MAX_LOG_BYTES)
            return _Running(row, self.command.start(row, writing), capture, time.monotonic())
        finally:
            os.close(writing)

    def _record(
        self, log: OutcomeLog, number: int, row: Row, status: int | None, output: bytes
    ) -> None:
        """`status` is None for a test that timed out."""
        if status is None:
            outcome, note = FAILED, f"timed out after {self.timeout:g} s"
        else:
            outcome = {0: PASSED, COULD_NOT_RUN: SKIPPED}.get(status, FAILED)
            note = f"exit status {status}"
        if status != 0 and (line := error_line(output.decode(errors="replace"))):
            note += f": {line}"
        self.keep(number, output)
        log.record(number, outcome, {COMMAND: self.command.text(row), LOG: note})


class Ends:
    """A stream of bytes: all of it, or if it is longer than `most`, its two ends."""

    def __init__(self, most: int) -> None:
        self._most, self._size = most, 0
        self._start, self._end = bytearray(), bytearray()

    def add(self, data: bytes) -> None:
        self._size += len(data)
        self._start += data[: self._most - len(self._start)]
        self._end += data
        del self._end[: -self._most]

    def __bytes__(self) -> bytes:
        if self._size <= self._most:
            return bytes(self._start)
        gap = f"\n[dtasat left out the middle of {self._size:,} bytes]\n".encode()
        half = (self._most - len(gap)) // 2
        return bytes(self._start[:half] + gap + self._end[-half:])


class Capture:
    """A thread that empties a test's pipe as fast as it fills, and at its end closes it.

    So however much a test prints, it fills no disk, and no write of its can fail for lack of room.
    """

    def __init__(self, pipe: int, most: int) -> None:
        self._ends, self._lock = Ends(most), threading.Lock()
        self._reader = threading.Thread(target=self._read, args=(pipe,), daemon=True)
        self._reader.start()

    def output(self) -> bytes:
        """For a test that has ended. A daemon's later output is still read, so that it lives on."""
        self._reader.join(_SECONDS_FOR_THE_END)
        with self._lock:
            return bytes(self._ends)

    def _read(self, pipe: int) -> None:
        while data := os.read(pipe, _CHUNK_BYTES):
            with self._lock:
                self._ends.add(data)
        os.close(pipe)
