"""An exported CP-SAT model and the solver's response, read back for `decode`.

Each is a protocol buffer, in text or binary. The model's name holds the instance, and its first
variables are the cells, in the order of the DIMACS file's.
"""

import re
from pathlib import Path
from typing import Any

from dtasat.errors import InputError
from dtasat.formats.dimacs import MAX_OUTPUT_BYTES, Instance, instance_from
from dtasat.formats.files import read_bytes, reporting
from dtasat.formats.grids.decoding import decode_text
from dtasat.result import Status

# The name is the first field. In binary it follows its tag and its length.
_START = re.compile(rb'(name: "|\n[\x80-\xff]*[\x00-\x7f])dtasat-instance ')
_VERDICTS = {"OPTIMAL": Status.FOUND, "FEASIBLE": Status.FOUND, "INFEASIBLE": Status.NONE}


def is_model(path: Path) -> bool:
    if not path.is_file():  # What is read from a pipe is gone.
        return False
    with reporting("read", path), path.open("rb") as file:
        return bool(_START.match(file.peek()))


def read_instance(path: Path) -> Instance:
    from ortools.sat.cp_model_pb2 import CpModelProto

    data = read_bytes(path, MAX_OUTPUT_BYTES)
    first_line = data.partition(b"\n")[0].decode(errors="replace")
    model = _parsed(first_line or data, CpModelProto(), path)
    return instance_from(model.name.partition(" ")[2], str(path))


def read_solver_output(path: Path) -> tuple[Status, list[int]]:
    """What a `CpSolverResponse` says, and the variables that are 1 in it, counted from 1."""
    from ortools.sat.cp_model_pb2 import CpSolverResponse, CpSolverStatus

    data = read_bytes(path, MAX_OUTPUT_BYTES)
    is_binary = data.startswith(b"\x08")  # the tag of the status
    response = _parsed(data if is_binary else decode_text(data, path), CpSolverResponse(), path)
    status = _VERDICTS.get(CpSolverStatus.Name(response.status), Status.UNKNOWN)
    return status, [number for number, value in enumerate(response.solution, 1) if value == 1]


def _parsed(content: str | bytes, message: Any, path: Path) -> Any:
    from google.protobuf import text_format
    from google.protobuf.message import DecodeError

    try:
        if isinstance(content, str):
            text_format.Parse(content, message, allow_unknown_field=True)
        else:
            message.ParseFromString(content)
    except (DecodeError, text_format.ParseError) as error:
        raise InputError(f"{path} is no {message.DESCRIPTOR.name}: {error!s:.200}") from None
    return message
