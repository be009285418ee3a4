"""The texts whose digests name a question, a case and the file of a `run`.

Released files hold these digests, so the texts must stay as they are, to the character. That is why
they are spelt out, here and in the `repr` of an expression. A new field belongs in a text only
where it differs from its default.
"""

from collections.abc import Iterable
from hashlib import sha256

from dtasat.encodings.layout import Layout
from dtasat.problem import Problem


def digest(text: str, digits: int) -> str:
    return sha256(text.encode()).hexdigest()[:digits]


def fields_text(p: Problem) -> str:
    """All of a problem but its property."""
    return (
        f"levels={p.levels}, d={p.d}, t={p.t}, separation={p.separation}, fixed={p.fixed}, "
        f"constraints={p.constraints}, masking={p.masking}, "
        f"negative={p.negative}, coverage={p.coverage}"
    )


def problem_text(problem: Problem) -> str:
    marks = "".join(f", {mark}=True" for mark in problem.property.marks)
    return f"Problem({fields_text(problem)}{marks})"


def case_text(number: int, layout: Layout) -> str:
    orderings = (f"Ordering(rows={each.rows}, pairs={each.pairs})" for each in layout.orderings)
    return f"({number}, {layout.pinned}, {_tuple_text(orderings)})"


def _tuple_text(items: Iterable[str]) -> str:
    texts = list(items)
    return f"({texts[0]},)" if len(texts) == 1 else f"({', '.join(texts)})"
