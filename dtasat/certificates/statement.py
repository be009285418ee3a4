"""A certificate's claim in words: a summary, and then every condition of the problem in full.

Certificates store these words and the stand-alone checker derives the same, so they are part of
the format. Factors go by position (F1, F2, ...) and levels by number, so no text of a model can
get into a claim.
"""

from collections.abc import Iterable

from dtasat.expression import Expression
from dtasat.problem import BLANK, Problem, type_name

_NAMED_CONSTANT_FACTORS = 10
_CONNECTIVES = {"all": " and ", "any": " or ", "same": " iff "}


def summary_in_words(problem: Problem, kind: str, rows: int | None, lower_bound: int | None) -> str:
    what = _kind_of_array(problem)
    at_most = f" and at most {rows}" if rows else ""
    or_fewer = " or fewer" if problem.rows_may_be_added else ""
    claim = {
        "none": f"no {what} has {rows} rows{or_fewer}",
        "exists": f"a {what} with {rows} rows exists",
        "minimum": f"the smallest {what} has {rows} rows",
        "range": f"the smallest {what} has at least {lower_bound} rows{at_most}",
        "impossible": f"no {what} exists at any size",
    }[kind]
    return claim + _constant_factors(problem)


def conditions_in_words(problem: Problem) -> str:
    """Empty if the kind, the type and the separation are the whole problem."""
    if not problem.is_constrained and not problem.fixed:
        return ""
    parts = [f"the factors from F1 on have {_listed(problem.levels)} levels, counted from 0"]
    if problem.is_constrained:
        parts.append("only what some valid test can give is asked for")
    parts += [f"constraint: {_constraint(each)}" for each in problem.constraints]
    parts += [f"~ value: F{factor + 1} = {level}" for factor, level in problem.negative]
    for factors, strength in problem.coverage:
        names = _listed(f"F{factor + 1}" for factor in factors)
        parts.append(f"sub-model: strength {strength} on {{{names}}}")
    for row in problem.fixed:
        parts.append("given row: " + " ".join("*" if cell == BLANK else str(cell) for cell in row))
    return "".join(f"; {part}" for part in parts)


def _kind_of_array(problem: Problem) -> str:
    words = f"{problem.kind} array of type {type_name(problem.levels)}"
    if problem.separation > 1:
        words += f" with separation {problem.separation}"
    needs_masking = Problem(problem.levels, problem.d, problem.t).blocking_factor is not None
    if problem.constraints:
        words += " under its constraints"
    elif problem.negative:
        words += " with its ~ values"
    elif problem.masking or (problem.coverage and needs_masking):
        words += " up to masking"
    if problem.coverage:
        words += " that covers its sub-models"
    if problem.fixed:
        words += f" that extends {len(problem.fixed)} given rows"
    return words


def _constant_factors(problem: Problem) -> str:
    names = [f"F{number}" for number, width in enumerate(problem.levels, 1) if width == 1]
    varying = problem.k - len(names)
    if not names:
        return ""
    if len(names) > _NAMED_CONSTANT_FACTORS:
        names[_NAMED_CONSTANT_FACTORS:] = ["..."]
    verbs = "has one level and is" if len(names) == 1 else "have one level and are"
    lowered = f", so t is lowered from {problem.t} to {varying}" if varying < problem.t else ""
    return f"; {_listed(names)} {verbs} set aside{lowered}"


def _constraint(node: Expression) -> str:
    """Every connective has its own brackets, so no reader needs rules of precedence."""
    if node.op == "in":
        return f"F{node.factor + 1} in {{{_listed(node.levels)}}}"
    parts = [_constraint(part) for part in node.parts]
    if node.op == "not":
        return f"not {parts[0]}" if parts[0].startswith("(") else f"not ({parts[0]})"
    if node.op == "least":
        return f"(at least {node.least} of {_listed(parts)})"
    if not parts:
        return "true" if node.op == "all" else "false"
    return f"({_CONNECTIVES[node.op].join(parts)})"


def _listed(items: Iterable[object]) -> str:
    return ", ".join(map(str, items))
