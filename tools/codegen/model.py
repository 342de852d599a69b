"""Reads the proto files into plain values. description.proto explains their options."""

import enum
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from codegen.text import alternatives

Proto = descriptor_pb2.FieldDescriptorProto


class Kind(enum.Enum):
    OPERAND = "matrix"
    NUMBER = "number"
    COUNT = "whole number"
    TRUTH = "true or false"
    CHOICE = "choice"
    TEXT = "text"
    INTERVAL = "interval"
    RECORD = "record"


@dataclass(frozen=True)
class Field:
    name: str
    number: int
    kind: Kind
    # The name of its enum or message.
    type: str
    repeated: bool
    may_be_absent: bool
    comment: str
    # Its ParameterDescription, which is empty unless it is a parameter.
    about: Any

    @property
    def is_needed(self) -> bool:
        """Whether it is required, and nothing can stand in for it."""
        return bool(self.about.required and not self.about.unless)

    @property
    def is_id_list(self) -> bool:
        return self.repeated and self.name.endswith("_ids")

    @property
    def help(self) -> str:
        """A parameter's meaning, limits and default."""
        about, sentences = self.about, [self.about.help]
        if about.one_of:
            sentences.append(f"It is {alternatives(list(map(str, about.one_of)))}.")
        if about.HasField("default_value"):
            default = f"{about.default_value:g}".replace("e-0", "e-")
            unless = f", unless `{about.excludes}` is given" if about.excludes else ""
            sentences.append(f"The default is {default}{unless}.")
        return " ".join(sentences)


@dataclass(frozen=True)
class Record:
    name: str
    comment: str
    fields: list[Field]


@dataclass(frozen=True)
class Operation:
    name: str
    # The name of its message, which several operations may share.
    message: str
    # Its OperationDescription.
    about: Any
    # The required ones first, and with those of Tuning in its place.
    parameters: list[Field]
    # Whether Report has an imaginary part for its answer.
    may_answer_complex: bool

    @property
    def help(self) -> str:
        return f"{self.about.summary}. {self.about.details}".strip()


@dataclass(frozen=True)
class Api:
    operations: list[Operation]
    records: dict[str, Record]
    # Each enum's values but the unspecified one, as users write them, such as "inverse-sqrt".
    choices: dict[str, list[str]]

    def choices_of(self, fields: list[Field]) -> dict[str, list[str]]:
        return {
            field.type: self.choices[field.type] for field in fields if field.kind is Kind.CHOICE
        }

    @property
    def parameters(self) -> list[Field]:
        return [parameter for operation in self.operations for parameter in operation.parameters]

    def records_in(self, *names: str) -> list[Record]:
        """These records and all that they hold, each after its parts."""
        found: dict[str, Record] = {}
        for name in names:
            parts = [field.type for field in self.records[name].fields if field.kind is Kind.RECORD]
            found |= {record.name: record for record in self.records_in(*parts)}
            found[name] = self.records[name]
        return list(found.values())


def run_protoc(*options: str) -> None:
    files = sorted(map(str, Path("proto/quadmul/v1").glob("*.proto")))
    if subprocess.run(["protoc", "-Iproto", "-I/usr/include", *options, *files]).returncode:
        sys.exit(1)


def _read_files() -> tuple[list[Any], descriptor_pool.DescriptorPool]:
    with tempfile.NamedTemporaryFile() as file:
        run_protoc("--include_imports", "--include_source_info", f"-o{file.name}")
        data = Path(file.name).read_bytes()
    pool = descriptor_pool.DescriptorPool()
    for proto in descriptor_pb2.FileDescriptorSet.FromString(data).file:
        pool.Add(proto)
    # Only the classes of this pool can read the options that it defines.
    kind: Any = message_factory.GetMessageClass(
        pool.FindMessageTypeByName("google.protobuf.FileDescriptorSet")
    )
    return [file for file in kind.FromString(data).file if file.package == "quadmul.v1"], pool


def _kind_of(field: Any) -> Kind:
    named = {".quadmul.v1.Operand": Kind.OPERAND, ".quadmul.v1.Interval": Kind.INTERVAL}
    by_type = {
        Proto.TYPE_DOUBLE: Kind.NUMBER,
        Proto.TYPE_BOOL: Kind.TRUTH,
        Proto.TYPE_ENUM: Kind.CHOICE,
        Proto.TYPE_STRING: Kind.TEXT,
        Proto.TYPE_BYTES: Kind.TEXT,
        Proto.TYPE_MESSAGE: Kind.RECORD,
    }
    return named.get(field.type_name) or by_type.get(field.type, Kind.COUNT)


def _read_record(file: Any, index: int, parameter_option: Any) -> Record:
    comments = {
        tuple(place.path): " ".join(place.leading_comments.split("\n\n")[0].split())
        for place in file.source_code_info.location
    }
    # A path holds the numbers of descriptor.proto's fields, each followed by an index.
    path, message = (file.MESSAGE_TYPE_FIELD_NUMBER, index), file.message_type[index]
    fields = [
        Field(
            name=field.name,
            number=field.number,
            kind=_kind_of(field),
            type=field.type_name.rpartition(".")[2],
            repeated=field.label == Proto.LABEL_REPEATED,
            may_be_absent=field.proto3_optional or field.type == Proto.TYPE_MESSAGE,
            comment=comments[(*path, message.FIELD_FIELD_NUMBER, place)],
            about=field.options.Extensions[parameter_option],
        )
        for place, field in enumerate(message.field)
    ]
    return Record(message.name, comments[path], fields)


def _read_operation(field: Any, about: Any, records: dict[str, Record]) -> Operation:
    message = field.type_name.rpartition(".")[2]
    parameters = [
        parameter
        for own in records[message].fields
        for parameter in (records["Tuning"].fields if own.type == "Tuning" else [own])
        if parameter.name not in about.without
    ]
    parameters.sort(key=lambda parameter: not parameter.about.required)
    has_part = any(part.name == f"{about.answer}_imaginary" for part in records["Report"].fields)
    return Operation(field.name, message, about, parameters, has_part)


def _faults_of(operation: Operation, report: Record) -> list[str]:
    """What would make a client or the service misread the description."""
    about, faults = operation.about, []
    names = {"", *(parameter.name for parameter in operation.parameters)}
    report_names = {"", *(field.name for field in report.fields)}
    if not about.summary or not (about.example or about.command):
        faults.append("it needs a summary and an example")
    mentioned = [about.result.removesuffix(".T"), *re.findall(r"`(\w+)`", about.details)]
    mentioned.append(about.for_each)
    reported = [about.answer]
    for parameter in operation.parameters:
        own = parameter.about
        if parameter.name in ("name", "scratch", "lifetime", "timeout", "request_id"):
            faults.append(f"{parameter.name} is already an option of every job")
        if not own.help:
            faults.append(f"{parameter.name} needs help")
        if parameter.kind in (Kind.TEXT, Kind.RECORD) or (
            parameter.repeated and parameter.kind not in (Kind.NUMBER, Kind.OPERAND)
        ):
            faults.append(f"{parameter.name} has a type that the clients do not know")
        if own.HasField("default_value") and not parameter.may_be_absent:
            faults.append(f"{parameter.name} has a default, so it must be optional")
        mentioned += [own.shape.removesuffix(".T"), own.needs, own.excludes, own.or_else]
        mentioned += [own.imaginary, own.as_long_as]
        mentioned += [own.fraction, *own.unless, *re.findall(r"`(\w+)`", own.help)]
        reported.append(own.makes)
    faults += [f"it has no parameter {n}" for n in set(mentioned) - names - {"square", "product"}]
    return faults + [f"Report has no field {name}" for name in set(reported) - report_names]


def read_api() -> Api:
    files, pool = _read_files()
    about, parameter = (pool.FindExtensionByName(f"quadmul.v1.{n}") for n in ("about", "parameter"))
    records = {
        message.name: _read_record(file, index, parameter)
        for file in files
        for index, message in enumerate(file.message_type)
    }
    choices = {
        kind.name: [
            value.name.removeprefix(kind.value[0].name.removesuffix("UNSPECIFIED"))
            .lower()
            .replace("_", "-")
            for value in kind.value[1:]
        ]
        for file in files
        for kind in file.enum_type
    }
    (kinds,) = (m.field for file in files for m in file.message_type if m.name == "Operation")
    operations = [_read_operation(kind, kind.options.Extensions[about], records) for kind in kinds]
    for operation in operations:
        if faults := _faults_of(operation, records["Report"]):
            sys.exit(f"operation.proto: {operation.name}: {'; '.join(faults)}")
    return Api(operations, records, choices)
