"""Random models with every feature, small enough for brute force."""

import warnings
from functools import cached_property
from random import Random

import oracle

import dtasat


class Case:
    """A few free factors under random clauses, then a fixed factor and copies, all shuffled."""

    def __init__(self, seed, folder, most_tests=12, extras=True, locating=False):
        self.random = random = Random(seed)
        self.d, self.t = random.randrange(3), random.choice((1, 2, 2, 3))
        if locating:  # Pairs of sets of two faults would be too many for a formula.
            self.d, self.t = random.choice(((1, 1), (1, 2), (1, 2), (1, 3), (2, 1)))
        self.separation = random.choice((1, 1, 2))
        self.tests = ()
        while not 0 < len(self.tests) <= most_tests // self.separation:
            self.draw(random, 2 + most_tests // 25, extras)
        lines = [
            f"F{j}: " + ", ".join("~" * ((j, s) in self.negative) + str(s) for s in range(width))
            for j, width in enumerate(self.levels)
        ]
        lines += [f"{{{', '.join(f'F{j}' for j in some)}}} @ {n}" for some, n in self.groups]
        for each in self.clauses:
            lines.append(" OR ".join(f"[F{j}] {'=' if x else '<>'} {s}" for j, s, x in each) + ";")
        (path := folder / f"{seed}.txt").write_text("\n".join(lines) + "\n")
        with warnings.catch_warnings(action="ignore"):
            self.model = dtasat.read_model(path)
        self.given = random.choices(self.tests, k=random.choice((0, 0, 2)) if extras else 0)
        self.options = {"d": self.d, "t": self.t, "separation": self.separation}
        self.options["locating"] = self.locating = locating
        self.problem = self.model.problem(**self.options, fixed=tuple(self.given))

    def draw(self, random, free, extras):
        free += random.randrange(2)
        place = random.sample(range(free + 3), free + 3)
        self.levels = levels = [random.choice((2, 2, 3)) for _ in place]
        self.clauses = [[(place[free], 1, True)]]
        for copy in place[free + 1 :]:
            original = random.choice(place[:free])
            levels[copy] = levels[original] + random.randrange(2)
            for level, image in enumerate(random.sample(range(levels[copy]), levels[original])):
                self.clauses.append([(original, level, False), (copy, image, True)])
        for _ in range(random.randrange(free + 1)):
            some = random.sample(place, random.choice((2, 3)))
            self.clauses.append([(j, random.randrange(2), random.random() < 0.5) for j in some])
        self.negative = [(j, 0) for j in place if extras and random.random() < 0.08]
        self.groups = []
        if extras and random.random() < 0.2:
            self.groups.append((sorted(random.sample(place, self.t + 1)), self.t + 1))
        self.tests = oracle.valid_tests(levels, self.is_valid)

    def is_valid(self, test):
        kept = all(any((test[j] == s) == is_ for j, s, is_ in each) for each in self.clauses)
        return kept and sum(test[j] == s for j, s in self.negative) <= 1

    @cached_property
    def needs(self):
        ordinary = [x for x in self.tests if all(x[j] != s for j, s in self.negative)]
        demands = oracle.locating_demands if self.locating else oracle.demands
        escaping = demands(self.levels, self.d, self.t, ordinary)
        extra = oracle.extra_demands(self.levels, self.t, self.tests, self.negative, self.groups)
        return {(some, self.separation) for some in escaping} | {(some, 1) for some in extra}

    def detects(self, array):
        enough = (sum(row in some for row in array) >= n for some, n in self.needs)
        starts = list(array[: len(self.given)]) == self.given
        return starts and set(array) <= set(self.tests) and all(enough)
