"""The definitions, word for word and by brute force. Nothing here comes from dtasat."""

from itertools import combinations, combinations_with_replacement, count, permutations, product


def row_sets(levels, t, array):
    """Each t-way interaction of the factors that vary, with the rows that hold it."""
    varying = [j for j, width in enumerate(levels) if width > 1]
    rows_with = {
        j: [frozenset(n for n, row in enumerate(array) if row[j] == s) for s in range(levels[j])]
        for j in varying
    }
    every_row = frozenset(range(len(array)))
    return {
        interaction: every_row.intersection(*(rows_with[j][s] for j, s in interaction))
        for factors in combinations(varying, min(t, len(varying)))
        for interaction in product(*([(j, s) for s in range(levels[j])] for j in factors))
    }


def separation(levels, d, t, array):
    """The fewest rows of an interaction that lie outside those of up to d others."""
    sets = row_sets(levels, t, array)
    fewest = len(array)
    for interaction, rows in sets.items():
        overlaps = {rows & other for each, other in sets.items() if d and each != interaction}
        for chosen in combinations(overlaps, min(d, len(overlaps))):
            fewest = min(fewest, len(rows.difference(*chosen)))
        if not fewest:
            break
    return fewest


def detects(levels, d, t, array, least=1):
    return separation(levels, d, t, array) >= least


def exists(levels, d, t, rows, least=1, fixed=()):
    every_row = list(product(*map(range, levels)))
    choose = combinations_with_replacement if least > 1 else combinations
    arrays = choose(every_row, min(rows - len(fixed), least * len(every_row)))
    return any(detects(levels, d, t, (*fixed, *array), least) for array in arrays)


def random_array(random, levels, rows):
    return tuple(tuple(random.randrange(width) for width in levels) for _ in range(rows))


def valid_tests(levels, is_valid):
    return [test for test in product(*map(range, levels)) if is_valid(test)]


def demands(levels, d, t, tests):
    """Jin, Shi and Tsuchiya: for each valid interaction, and each set of up to d others that does
    not mask it, the valid tests that hold it and none of those."""
    sets = {each: rows for each, rows in row_sets(levels, t, tests).items() if rows}
    found = set()
    for interaction, rows in sets.items():
        left = {rows}
        overlaps = {rows & other for each, other in sets.items() if each != interaction}
        for _ in range(d):
            left |= {some - overlap for some in left for overlap in overlaps}
        found |= {frozenset(tests[n] for n in some) for some in left if some}
    return found


def detects_under(levels, d, t, tests, array, least=1):
    enough = (sum(row in some for row in array) >= least for some in demands(levels, d, t, tests))
    return set(array) <= set(tests) and all(enough)


def minimum_under(levels, d, t, tests, least=1):
    return fewest_rows({(some, least) for some in demands(levels, d, t, tests)})


def fewest_rows(needs, given=()):
    """Each need is (tests, n). Tries, for the need with the fewest choices, each test in turn."""
    hardest = [(a, m) for a, m in needs if not any(b < a and n >= m for b, n in needs)]

    def suffices(chosen, banned, room):
        lacking = [(some - banned, n - sum(row in some for row in chosen)) for some, n in hardest]
        lacking = sorted(((some, n) for some, n in lacking if n > 0), key=lambda x: len(x[0]))
        apart, needed = set(), 0
        for some, n in lacking:
            if not some & apart:
                apart, needed = apart | some, needed + n
        if not lacking or needed > room:
            return not lacking
        choices = sorted(lacking[0][0])
        return any(
            suffices([*chosen, test], banned | set(choices[:n]), room - 1)
            for n, test in enumerate(choices)
        )

    return len(given) + next(rows for rows in count() if suffices([*given], frozenset(), rows))


def extra_demands(levels, t, tests, negative, groups):
    """For each interaction that a ~ value or a sub-model asks for, the valid tests that give it.

    A test with a ~ value counts only for the interactions that hold that value.
    """
    found = set()
    for factors, strength in (*groups, (range(len(levels)), t)):
        for some in combinations(factors, strength):
            giving = {}
            for test in tests:
                interaction = {(j, test[j]) for j in some}
                if set(enumerate(test)) & set(negative) <= interaction:
                    giving.setdefault(frozenset(interaction), set()).add(test)
            found |= set(map(frozenset, giving.values()))
    return found


def covered(t, rows, negative=()):
    """The interactions of t factors for which one of these rows counts."""
    return {
        interaction
        for row in rows
        for interaction in combinations(enumerate(row), t)
        if set(enumerate(row)) & set(negative) <= set(interaction)
    }


def relabellings(problem, array, columns):
    """The array under every symmetry of these columns."""
    for order in permutations(columns):
        if all(problem.levels[a] == problem.levels[b] for a, b in zip(order, columns, strict=True)):
            for maps in product(*(permutations(range(problem.levels[j])) for j in columns)):
                yield [tuple(m[row[j]] for m, j in zip(maps, order, strict=True)) for row in array]


def failing_sets(levels, d, t, rows):
    """Each set of at most d interactions, with the numbers of the rows that hold one of them."""
    sets = row_sets(levels, t, rows)
    return {
        faults: frozenset().union(*(sets[each] for each in faults))
        for size in range(d + 1)
        for faults in combinations(sets, size)
    }


def locates(levels, d, t, array, least=1):
    """Colbourn and McClary, with at most d faults."""
    failing = list(failing_sets(levels, d, t, array).values())
    if len(set(failing)) < len(failing):
        return False
    return least == 1 or all(len(a ^ b) >= least for a, b in combinations(failing, 2))


def locating_demands(levels, d, t, tests):
    """Jin and Tsuchiya: for any two sets of faults, the valid tests that tell them apart."""
    failing = set(failing_sets(levels, d, t, tests).values())
    telling = {a ^ b for a, b in combinations(failing, 2)}
    return {frozenset(tests[n] for n in some) for some in telling}


def has_index(levels, t, array, index):
    return min(map(len, row_sets(levels, t, array).values())) >= index


def is_super_simple(levels, t, array):
    """Shi, Tang and Yin: any t + 1 columns have each tuple at most once."""
    varying = [j for j, width in enumerate(levels) if width > 1]
    return all(
        len({tuple(row[j] for j in some) for row in array}) == len(array)
        for some in combinations(varying, t + 1)
    )


def is_balanced(levels, array):
    return all(
        len(array) // width <= sum(row[j] == s for row in array) <= -(-len(array) // width)
        for j, width in enumerate(levels)
        for s in range(width)
    )


def is_kept_by(array, function):
    return sorted(map(function, array)) == sorted(array)
