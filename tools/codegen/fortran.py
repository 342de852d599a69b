"""The Fortran module's function for each operation, and its report."""

import re

from codegen.model import Api, Field, Kind, Operation, Record
from codegen.text import NOTICE, WIDTH, wrapped

FOLDER = "client/fortran"
ARGUMENT_TYPES = {
    Kind.OPERAND: "type(quadmul_matrix)",
    Kind.NUMBER: "real(c_double)",
    Kind.INTERVAL: "real(c_double)",
    Kind.COUNT: "integer",
    Kind.TRUTH: "logical",
    Kind.CHOICE: "character(*)",
}
COMPONENT_TYPES = {
    Kind.NUMBER: "real(c_double)",
    Kind.COUNT: "integer(c_int64_t)",
    Kind.TRUTH: "logical",
    Kind.CHOICE: "character(:), allocatable",
    Kind.TEXT: "character(:), allocatable",
}


def _statement(text: str, indent: int) -> str:
    lines = wrapped(text, " " * indent, " " * (indent + 4), WIDTH - 2).splitlines()
    return " &\n".join(lines) + "\n"


def _argument(parameter: Field, api: Api) -> str:
    about, comment = parameter.about, parameter.help
    if parameter.kind is Kind.CHOICE:
        comment += f" One of: {', '.join(api.choices[parameter.type])}."
    if about.makes:
        comment += f" The report names it in {about.makes}."
    shape = "(:)" if parameter.repeated else "(2)" if parameter.kind is Kind.INTERVAL else ""
    attributes = "intent(in)" if parameter.is_needed else "intent(in), optional"
    declaration = f"{ARGUMENT_TYPES[parameter.kind]}, {attributes} :: {parameter.name}{shape}"
    return f"{wrapped(comment, '    ! ')}    {declaration}\n"


def _setting(parameter: Field) -> str:
    call = f'call quadmul_set(operation, "{parameter.name}", {parameter.name})'
    return _statement(call if parameter.is_needed else f"if (present({parameter.name})) {call}", 4)


def _function(operation: Operation, api: Api) -> str:
    first = next(other for other in api.operations if other.message == operation.message)
    if first is operation:
        arguments = ", ".join(parameter.name for parameter in operation.parameters)
        body = "".join(_argument(parameter, api) for parameter in operation.parameters)
        body += f'    operation = quadmul_new_operation("{operation.name}")\n'
        body += "".join(map(_setting, operation.parameters))
    else:
        arguments = "product" if first.about.result == "product" else "other"
        body = f"    ! What quadmul_{first.name} returned.\n"
        body += f"    type(quadmul_operation), intent(in) :: {arguments}\n"
        body += f'    operation = renamed({arguments}, "{operation.name}")\n'
    head = (
        f"type(quadmul_operation) function quadmul_{operation.name}({arguments}) result(operation)"
    )
    return f"\n{wrapped(operation.help, '  ! ')}{_statement(head, 2)}{body}  end function\n"


def _operations(api: Api) -> str:
    return (
        f"! {NOTICE}\n"
        "! A function for each operation. Give optional arguments by keyword. All norms are\n"
        "! Frobenius norms.\n"
        "module quadmul_operations\n  use quadmul_settings\n  implicit none\n\ncontains\n"
        + "".join(_function(operation, api) for operation in api.operations)
        + "end module\n"
    )


def _type_name(record: str) -> str:
    return "quadmul" + re.sub("[A-Z]", lambda letter: "_" + letter[0].lower(), record)


def _listed_records(api: Api) -> list[Record]:
    """Those that have a type of their own. Any other is an array of its numbers."""
    fields = api.records["Report"].fields
    names = [field.type for field in fields if field.repeated and field.kind is Kind.RECORD]
    return [api.records[name] for name in (*names, "Report")]


def _component(field: Field, api: Api) -> str:
    comment = field.comment
    if field.is_id_list:
        declaration = f"character(quadmul_id_length), allocatable :: {field.name}(:)"
    elif field.kind is Kind.COUNT and field.may_be_absent:
        declaration = f"real(c_double) :: {field.name}"  # No integer can be NaN.
    elif field.kind in COMPONENT_TYPES:
        declaration = f"{COMPONENT_TYPES[field.kind]} :: {field.name}"
        comment += " One to a line." if field.repeated else ""
    elif field.repeated:
        declaration = f"type({_type_name(field.type)}), allocatable :: {field.name}(:)"
    else:
        parts = [part.name for part in api.records[field.type].fields]
        declaration = f"real(c_double) :: {field.name}({len(parts)})"
        comment += f" Its elements are: {', '.join(parts)}."
    return f"{wrapped(comment, '    ! ')}    {declaration}\n"


def _type(record: Record, api: Api) -> str:
    components = "".join(_component(field, api) for field in record.fields)
    if record.name == "Report":
        components += "    ! All fields, as one object.\n    character(:), allocatable :: json\n"
    comment = wrapped(record.comment, "  ! ")
    return f"\n{comment}  type :: {_type_name(record.name)}\n{components}  end type\n"


def _reading(field: Field, api: Api) -> str:
    path, target = f'path//"{field.name}', f"record%{field.name}"
    if field.kind in COMPONENT_TYPES:
        if field.repeated and field.kind is not Kind.TEXT:
            raise NotImplementedError(f"Fortran cannot read the list {field.name} yet")
        reader = "read_lines" if field.repeated and not field.is_id_list else "read_field"
        return _statement(f'call {reader}(handle, {path}", {target})', 4)
    if field.repeated:
        return (
            f'    call read_field(handle, {path}", length)\n'
            f"    allocate ({target}(length))\n    do i = 1, length\n"
            + _statement(
                f'call read_{_type_name(field.type)}(handle, {path}."//decimal(i-1)//".", '
                f"{target}(i))",
                6,
            )
            + "    end do\n"
        )
    return "".join(
        _statement(f'call read_field(handle, {path}.{part.name}", {target}({place}))', 4)
        for place, part in enumerate(api.records[field.type].fields, 1)
    )


def _reader(record: Record, api: Api) -> str:
    name = _type_name(record.name)
    has_lists = any(field.repeated and field.kind is Kind.RECORD for field in record.fields)
    return (
        f"\n  subroutine read_{name}(handle, path, record)\n"
        "    type(c_ptr), intent(in) :: handle\n    character(*), intent(in) :: path\n"
        f"    type({name}), intent(out) :: record\n"
        + ("    integer(c_int64_t) :: length, i\n" if has_lists else "")
        + "".join(_reading(field, api) for field in record.fields)
        + ("    record%json = from_c(c_report_json(handle))\n" if record.name == "Report" else "")
        + "  end subroutine\n"
    )


def _reports(api: Api) -> str:
    return (
        f"! {NOTICE}\n! What a job reports. A real number that is absent is NaN.\n"
        "module quadmul_reports\n  use quadmul_fields\n  implicit none\n"
        + "".join(_type(record, api) for record in _listed_records(api))
        + "\ncontains\n"
        + "".join(_reader(record, api) for record in _listed_records(api))
        + "end module\n"
    )


def files(api: Api) -> dict[str, str]:
    return {f"{FOLDER}/operations.f90": _operations(api), f"{FOLDER}/reports.f90": _reports(api)}


def parts(api: Api) -> dict[str, str]:
    names = [f"quadmul_{operation.name}" for operation in api.operations]
    names += [_type_name(record.name) for record in _listed_records(api)]
    return {f"{FOLDER}/quadmul.f90": _statement("public :: " + ", ".join(names), 2)}
