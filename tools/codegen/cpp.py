"""The C++ library's struct for each operation."""

from codegen.model import Api, Field, Kind, Operation
from codegen.text import NOTICE, camel_case, piped, wrapped

PATH = "client/cpp/include/quadmul/op.h"
TYPES = {
    Kind.OPERAND: "Matrix",
    Kind.NUMBER: "double",
    Kind.COUNT: "int64_t",
    Kind.INTERVAL: "std::pair<double, double>",
}

HEAD = f"""// {NOTICE}
//
// A struct for each operation, which serves wherever an Operation is wanted:
//
//   client.Run(op::Density{{.f = f, .occupied = 5, .overlap = s, .tolerance = 1e-6}});
//
// They are compiled into the caller and never reach the shared library, so later versions can add
// members at their ends. All norms are Frobenius norms.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "quadmul/error.h"
#include "quadmul/operation.h"

namespace quadmul::op {{
"""


def _enum(name: str, choices: list[str]) -> str:
    values = ", ".join("k" + camel_case(choice) for choice in choices)
    texts = ", ".join(f'"{choice}"' for choice in choices)
    return (
        f"\nenum class {name} {{ {values} }};\n\n"
        f"inline const char* NameOf({name} choice) {{\n"
        f"constexpr const char* kNames[] = {{{texts}}};\n"
        "return kNames[static_cast<int>(choice)];\n}\n"
    )


def _member(parameter: Field) -> str:
    about = parameter.about
    made = f" The report names it in {about.makes}." if about.makes else ""
    comment = wrapped(("Required. " if about.required else "") + parameter.help + made, "  // ")
    if parameter.kind is Kind.TRUTH:
        return f"{comment}bool {parameter.name} = false;\n"
    name = TYPES.get(parameter.kind, parameter.type)
    holder = "vector" if parameter.repeated else "optional"
    return f"{comment}std::{holder}<{name}> {parameter.name}{{}};\n"


def _setting(parameter: Field) -> str:
    name = parameter.name
    if parameter.repeated or parameter.kind is Kind.TRUTH:
        return f'made.Set("{name}", {name});\n'
    value = {
        Kind.COUNT: f"static_cast<double>(*{name})",
        Kind.CHOICE: f"NameOf(*{name})",
        Kind.INTERVAL: f"std::vector{{{name}->first, {name}->second}}",
    }.get(parameter.kind, f"*{name}")
    # The service notices a missing operand, but would take a missing number for zero.
    if parameter.about.required and parameter.kind is not Kind.OPERAND:
        refusal = f'throw Error(Code::kInvalidArgument, "{name} is missing")'
        absent = " && ".join(f"!{other}" for other in [name, *parameter.about.unless])
        condition = "" if parameter.is_needed else f"if ({name}) "
        return f'if ({absent}) {refusal};\n{condition}made.Set("{name}", {value});\n'
    return f'if ({name}) made.Set("{name}", {value});\n'


def _struct(operation: Operation) -> str:
    return (
        f"\n{wrapped(operation.help, '// ')}struct {camel_case(operation.name)} {{\n"
        + "".join(map(_member, operation.parameters))
        + "\noperator Operation() const {  // NOLINT(google-explicit-constructor)\n"
        + f'Operation made("{operation.name}");\n'
        + "".join(map(_setting, operation.parameters))
        + "return made;\n}\n};\n"
    )


def files(api: Api) -> dict[str, str]:
    text = HEAD + "".join(_enum(*named) for named in api.choices_of(api.parameters).items())
    text += "".join(map(_struct, api.operations)) + "\n}  // namespace quadmul::op\n"
    return {PATH: piped(text, "clang-format", f"--assume-filename={PATH}")}
