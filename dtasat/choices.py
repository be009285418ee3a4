"""The named alternatives that a caller picks from, apart so that `--help` loads no solver."""

from typing import Literal, get_args

Backend = Literal["sat", "cpsat"]
Symmetry = Literal["full", "lex", "none"]
MethodChoice = Literal["auto", "exact", "anneal", "construct"]
InstanceFormat = Literal["dimacs", "cpsat", "cubes", "icnf"]
TableFormat = Literal["markdown", "csv", "latex"]

BACKENDS: tuple[Backend, ...] = get_args(Backend)
SYMMETRIES: tuple[Symmetry, ...] = get_args(Symmetry)
METHODS: tuple[MethodChoice, ...] = get_args(MethodChoice)
INSTANCE_FORMATS: tuple[InstanceFormat, ...] = get_args(InstanceFormat)
TABLE_FORMATS: tuple[TableFormat, ...] = get_args(TableFormat)
