"""The definitions, word for word and by brute force. Nothing here comes from dtasat."""

from itertools import combinations, combinations_with_replacement, product


def row_sets(levels, t, array):
    """Each t-way interaction of the factors that vary, with the rows that hold it."""
    varying = [j for j, width in enumerate(levels) if width > 1]
    return {
        tuple(zip(factors, values, strict=True)): frozenset(
            number for number, row in enumerate(array) if tuple(row[j] for j in factors) == values
        )
        for factors in combinations(varying, min(t, len(varying)))
        for values in product(*(range(levels[j]) for j in factors))
    }


def separation(levels, d, t, array):
    """The fewest rows of an interaction that lie outside those of up to d others."""
    sets = row_sets(levels, t, array)
    fewest = len(array)
    for interaction, rows in sets.items():
        overlaps = {rows & other for each, other in sets.items() if each != interaction}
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
