"""GitLab's `parallel: matrix` as a model, whose valid tests are the jobs that GitLab would run.

Each variable is a factor, with the values that any block gives it. A test is valid if one block has
all its values.
"""

from dataclasses import replace
from typing import Any

from dtasat.errors import InputError
from dtasat.expression import all_of, among, any_of
from dtasat.formats.columns import listed
from dtasat.formats.documents.nodes import place_of, text_of
from dtasat.formats.documents.workflows import Blocks
from dtasat.formats.models.builder import ModelBuilder, size_limits
from dtasat.formats.models.mappings import factor_of_nodes
from dtasat.model import Constraint, Model


def model_from_blocks(matrix: Blocks, source: str) -> Model:
    blocks, builder = matrix.blocks, ModelBuilder()
    names = list(dict.fromkeys(name for block in blocks for name in block))
    for block in blocks:
        if absent := [name for name in names if name not in block]:
            raise InputError(
                f"{place_of(source, block)}: this block of a GitLab matrix has no "
                f"{listed(absent)}; give every block the same variables"
            )
    conditions = []
    for j, name in enumerate(names):
        given = [_values(block, name, source) for block in blocks]
        nodes = {text: node for values in given for text, node in values.items()}
        place = place_of(source, blocks[0], name)
        builder.add_factor(factor_of_nodes(name, list(nodes.values()), place), place)
        levels = {text: level for level, text in enumerate(nodes)}
        conditions.append([among(j, (levels[text] for text in values)) for values in given])
    model = builder.model(source)
    if len(blocks) == 1:
        return model
    with size_limits(source):
        rule = any_of(map(all_of, zip(*conditions, strict=True)))
    text = "a job has the values of one block of `matrix`"
    return replace(model, constraints=(Constraint(rule, text, place_of(source, blocks[0])),))


def _values(block: dict[str, Any], name: str, source: str) -> dict[str, Any]:
    """By their texts, since GitLab passes a job nothing else. A single value needs no list."""
    nodes = block[name] if isinstance(block[name], list) else [block[name]]
    if not nodes or not all(isinstance(node, str) for node in nodes):
        raise InputError(
            f"{place_of(source, block, name)}: in a GitLab matrix, {name!r} must have a plain "
            "value, or a list of them"
        )
    return {text_of(node): node for node in nodes}
