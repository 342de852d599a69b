"""The Python package's messages, records and operations."""

import re
import tempfile
from pathlib import Path

from codegen.model import Api, Field, Kind, Operation, Record, run_protoc
from codegen.text import NOTICE, WIDTH, piped, wrapped

PACKAGE = "client/python/quadmul"
PLAIN = {Kind.NUMBER: "float", Kind.COUNT: "int", Kind.TRUTH: "bool", Kind.TEXT: "str"}

RECORDS_HEAD = f'''# {NOTICE}
"""Plain values for the messages that the service sends."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple
'''

OPERATIONS_HEAD = f'''# {NOTICE}
"""The operations of operation.proto. All norms are Frobenius norms."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from quadmul._connection import Connection
from quadmul._job import Job
from quadmul._matrix import Matrix
from quadmul._records import {{records}}
from quadmul._submission import JobOptions, Operand, ResultOptions, submit

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Operations:
    """`Service.submit`: each method queues a job and returns its handle without waiting."""

    def __init__(self, connection: Connection) -> None:
        self._submit = functools.partial(submit, connection)
'''


def _messages() -> dict[str, str]:
    """These come from Debian's protoc 3.21, whose output every protobuf from 3.20 on loads."""
    with tempfile.TemporaryDirectory() as folder:
        run_protoc(f"--python_out={folder}", f"--pyi_out={folder}")
        # Later versions have no RegisterExtension, and the package reads no options.
        return {
            f"{PACKAGE}/v1/{path.name}": re.sub(
                r".*\.RegisterExtension\(.*\n", "", path.read_text()
            )
            for path in Path(folder, "quadmul/v1").iterdir()
        }


def _record_type(field: Field) -> str:
    name = PLAIN.get(field.kind, field.type)
    if field.repeated:
        return f"tuple[{name}, ...]"
    return f"{name} | None" if field.may_be_absent or field.kind is Kind.CHOICE else name


def _docstring(text: str, indent: str) -> str:
    return wrapped(text, indent + '"""', indent, WIDTH - 3).rstrip() + '"""\n' if text else ""


def _record(record: Record) -> str:
    is_pair = record.name == "Interval"
    text = "class Interval(NamedTuple):\n"
    if not is_pair:
        text = f"@dataclass(frozen=True)\nclass {record.name}:\n"
    text += _docstring(record.comment, "    ") + "\n"
    for field in sorted(record.fields, key=lambda field: field.number):
        text += wrapped(field.comment, "    #: ") + f"    {field.name}: {_record_type(field)}\n"
    return text


def _records(api: Api) -> str:
    text = RECORDS_HEAD + "\n"
    for name, choices in api.choices_of(api.parameters + api.records["Report"].fields).items():
        text += f"{name} = Literal{choices}\n"
    answers = {op.name: op.about.answer for op in api.operations if op.about.answer}
    made = ["result_id", "result_ids"]
    made += [*dict.fromkeys(p.about.makes for p in api.parameters if p.about.makes)]
    text += "\n# For the operations that find just one number, the field of Report that has it.\n"
    text += f"ANSWER_FIELDS = {answers}\n"
    named = {(op.name, p.name): p.about for op in api.operations for p in op.parameters}
    unless = {key: tuple(about.unless) for key, about in named.items() if about.unless}
    fractions = {p.name: p.about.fraction for p in api.parameters if p.about.fraction}
    text += f"# What may stand in for an operation's required parameter.\nALTERNATIVES = {unless}\n"
    text += f"# The parameter that takes a count which is not whole.\nFRACTIONS = {fractions}\n"
    parts = {key: about.imaginary for key, about in named.items() if about.imaginary}
    text += "# The parameter that takes the imaginary part of an operation's complex number.\n"
    text += f"IMAGINARY_PARTS = {parts}\n"
    text += "# The fields of Report that name the matrices which the job made.\n"
    text += f"RESULT_FIELDS = {tuple(made)}\n"
    return text + "".join(map(_record, api.records_in("Interval", "Progress", "Report", "Status")))


def _argument(parameter: Field) -> str:
    name = (PLAIN | {Kind.INTERVAL: "tuple[float, float]"}).get(parameter.kind, parameter.type)
    if parameter.kind is Kind.COUNT:
        name = "int | float"
    if parameter.about.imaginary:
        name = "complex"
    if parameter.repeated and parameter.kind is Kind.NUMBER:
        name = "ArrayLike"
    elif parameter.repeated and not parameter.about.or_one:
        name = "Sequence[Operand]"
    if parameter.is_needed:
        return f"{parameter.name}: {name}"
    if parameter.kind is Kind.TRUTH:
        return f"{parameter.name}: bool = False"
    return f"{parameter.name}: {name}{'' if parameter.kind is Kind.OPERAND else ' | None'} = None"


def returned_type(operation: Operation) -> str:
    about = operation.about
    if about.result:
        return "list[Matrix]" if about.for_each else "Matrix"
    if about.answer:
        return "float | complex" if operation.may_answer_complex else "float"
    return "Report"


def arguments_of(operation: Operation) -> list[Field]:
    """Its parameters without the imaginary parts, which Python's numbers have in them."""
    parts = {parameter.about.imaginary for parameter in operation.parameters}
    return [parameter for parameter in operation.parameters if parameter.name not in parts]


def _method(operation: Operation) -> str:
    parameters, indent = arguments_of(operation), " " * 8
    options = "ResultOptions" if operation.about.result else "JobOptions"
    required = [_argument(p) for p in parameters if p.about.required]
    optional = [_argument(p) for p in parameters if not p.about.required]
    arguments = ["self", *required, *["*"][: len(optional)], *optional]
    text = f"\n    def {operation.name}({', '.join(arguments)}, **options: Unpack[{options}])"
    text += f' -> Job[{returned_type(operation)}]:\n{indent}"""{operation.about.summary}.\n\n'
    if operation.about.details:
        text += wrapped(operation.about.details, indent) + "\n"
    text += f"{indent}Args:\n"
    for parameter in parameters:
        made = f" See report.{parameter.about.makes}." if parameter.about.makes else ""
        note = " It may be complex." if parameter.about.imaginary else made
        text += wrapped(f"{parameter.name}: {parameter.help}{note}", " " * 12, " " * 16)
    needed = ", ".join(f'"{p.name}": {p.name}' for p in parameters if p.about.required)
    others = "".join(f", {p.name}={p.name}" for p in parameters if not p.about.required)
    call = f'self._submit("{operation.name}", {options}, options, {{{needed}}}{others})'
    return f'{text}{indent}"""\n{indent}return {call}\n'


def _operations(api: Api) -> str:
    head = OPERATIONS_HEAD.format(
        records=", ".join(sorted(["Report", *api.choices_of(api.parameters)]))
    )
    return head + "".join(map(_method, api.operations))


def files(api: Api) -> dict[str, str]:
    written = {"_records.py": _records(api), "_operations.py": _operations(api)}
    return _messages() | {
        f"{PACKAGE}/{name}": piped(text, "ruff", "format", "--stdin-filename", name)
        for name, text in written.items()
    }


def parts(api: Api) -> dict[str, str]:
    lines = (f"    {op.name} = _blocking(Operations.{op.name})\n" for op in api.operations)
    return {f"{PACKAGE}/_service.py": "".join(lines)}
