"""The manual's reference page, and the list of commands on the command line's page."""

from collections.abc import Iterable

from codegen.model import Api, Field, Kind, Operation
from codegen.text import NOTICE, alternatives, wrapped

PAGE = "operations.md"
INTRODUCTION = f"""<!-- {NOTICE} -->
# Operations and reports

This page lists all that the service can compute, and all that it tells you about a job. A parameter
has the same name in [Python](python.md), in [C++, C and Fortran](libraries.md), and in
[the gRPC API](api.md). On [the command line](command-line.md), the matrices above a table and a
function's name go without flags. Any other parameter is the flag of its name, with `-` for `_`,
unless a table shows more.

Every norm ‖·‖ is the Frobenius norm.
Every number must be finite. Real and complex operands mix, and the results are complex if any
operand or factor is. Where an operation takes a symmetric matrix, a complex one must be Hermitian,
and Zᵀ stands for the conjugate transpose. A factor that has a parameter for its imaginary part may
also be given whole on the command line, as `1+2i`. In Python it is always given whole, as `1 + 2j`.
"""
TUNING = """
## Tuning

The service makes these choices by itself, so you need them only for experiments. In the gRPC API
they are the fields of `tuning`.
"""
REPORT = """
## The report

Every job that succeeds has a report. A field that does not apply to the operation is zero or empty.
If it is marked *optional* here, it is absent instead: `None` in Python, an empty `std::optional` in
C++, NaN in C and Fortran, and left out of JSON. The one exception is `sigma`, which JSON gives as
`null`. An interval has the two numbers `lower` and `upper`.
"""
LISTS = {Kind.NUMBER: "list of numbers", Kind.OPERAND: "list of matrices"}
SIGNS = {1: "not negative", 2: "positive"}


def _table(heading: list[str], rows: Iterable[list[str]]) -> str:
    def line(cells: list[str]) -> str:
        return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |\n"

    return f"\n{line(heading)}{'|---' * len(heading)}|\n" + "".join(map(line, rows))


def _command(operation: Operation) -> str:
    return str(operation.about.command or operation.name.replace("_", "-"))


def _name(parameter: Field) -> str:
    """With its flag, if that has another name or takes a file for a further result."""
    about = parameter.about
    flag = about.flag or parameter.name.replace("_", "-")
    if about.makes:
        return f"`{parameter.name}`, `--{flag} FILE`"
    return f"`{parameter.name}`" + (f", `--{flag}`" if about.flag else "")


def _takes(field: Field, api: Api) -> str:
    about = field.about
    if field.kind is Kind.CHOICE:
        return alternatives([f"`{choice}`" for choice in api.choices[field.type]])
    name = f"`{field.type}`" if field.kind is Kind.RECORD else field.kind.value
    notes = [
        LISTS.get(field.kind, f"list of {name}") if field.repeated else name,
        SIGNS.get(about.sign, ""),
        f"at most {about.most:,}" if about.most else "",
        f"needs `{about.needs}`" if about.needs else "",
        "required" if about.required else "",
    ]
    return ", ".join(filter(None, notes))


def _parameter_row(parameter: Field, api: Api) -> list[str]:
    makes = parameter.about.makes
    meaning = parameter.help + (f" The report names it in `{makes}`." if makes else "")
    return [_name(parameter), _takes(parameter, api), meaning]


def _parameter_table(parameters: list[Field], api: Api) -> str:
    rows = (_parameter_row(parameter, api) for parameter in parameters)
    return _table(["parameter", "takes", "meaning"], rows) if parameters else ""


def _described_in(parameter: Field, api: Api) -> Operation:
    """The first operation that has a parameter like it."""
    row = _parameter_row(parameter, api)
    return next(op for op in api.operations for p in op.parameters if _parameter_row(p, api) == row)


def _operand(parameter: Field) -> str:
    most = f" At most {parameter.about.most:,}." if parameter.about.most else ""
    return f"`{parameter.name}`: {parameter.help}{most}"


def _section(operation: Operation, api: Api) -> str:
    about, tuning = operation.about, api.records["Tuning"].fields
    gives = " It gives only a report." if not about.result else ""
    if about.answer:
        gives = f" The answer is the report's `{about.answer}`."
    text = f"\n## {operation.name}\n\n" + wrapped(operation.help + gives)
    if about.example:
        text += f"\n    quadmul {_command(operation).split()[0]} {about.example}\n"
    else:
        text += f"\nIts command is `quadmul {_command(operation)}`.\n"
    operands = [p for p in operation.parameters if p.about.required and p.kind is Kind.OPERAND]
    if operands:
        text += "\n" + wrapped(" ".join(map(_operand, operands)))
    own = [p for p in operation.parameters if p not in tuning and p not in operands]
    elsewhere: dict[str, list[str]] = {}
    here = []
    for parameter in own:
        first = _described_in(parameter, api)
        if first is operation or parameter.about.required:
            here.append(parameter)
        else:
            elsewhere.setdefault(first.name, []).append(f"`{parameter.name}`")
    more = [f"{', '.join(names)} as [{op}](#{op}) does" for op, names in elsewhere.items()]
    if any(parameter in tuning for parameter in operation.parameters):
        more.append("the parameters of [tuning](#tuning)")
    text += _parameter_table(here, api)
    return text + (f"\n{wrapped('It also takes ' + '; '.join(more) + '.')}" if more else "")


def _field_table(fields: list[Field], api: Api) -> str:
    def row(field: Field) -> list[str]:
        optional = ", optional" if field.may_be_absent and not field.repeated else ""
        return [f"`{field.name}`", _takes(field, api) + optional, field.comment]

    return _table(["field", "type", "meaning"], map(row, fields))


def _reference(api: Api) -> str:
    links = ", ".join(f"[`{op.name}`](#{op.name})" for op in api.operations)
    text = f"{INTRODUCTION}\n{wrapped(f'The operations are {links}.')}"
    text += "".join(_section(operation, api) for operation in api.operations)
    text += TUNING + _parameter_table(api.records["Tuning"].fields, api)
    *parts, report = api.records_in("Report")
    text += REPORT + _field_table(report.fields, api)
    for record in parts:
        text += (
            f"\n### {record.name}\n\n{wrapped(record.comment)}{_field_table(record.fields, api)}"
        )
    return text


def _commands(api: Api) -> str:
    generated = [operation for operation in api.operations if operation.about.example]
    return ",\n".join(f"[`{_command(op)}`]({PAGE}#{op.name})" for op in generated) + "."


def files(api: Api) -> dict[str, str]:
    return {f"docs/{PAGE}": _reference(api)}


def parts(api: Api) -> dict[str, str]:
    return {"docs/command-line.md": f"\n{_commands(api)}\n\n"}
