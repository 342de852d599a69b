from google.protobuf import descriptor_pb2 as _descriptor_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Optional as _Optional, Union as _Union

ABOUT_FIELD_NUMBER: _ClassVar[int]
DESCRIPTOR: _descriptor.FileDescriptor
PARAMETER_FIELD_NUMBER: _ClassVar[int]
SHOWN_FIELD_NUMBER: _ClassVar[int]
SIGN_NOT_NEGATIVE: Sign
SIGN_POSITIVE: Sign
SIGN_UNSPECIFIED: Sign
about: _descriptor.FieldDescriptor
parameter: _descriptor.FieldDescriptor
shown: _descriptor.FieldDescriptor

class OperationDescription(_message.Message):
    __slots__ = ["answer", "command", "details", "example", "for_each", "result", "summary", "without"]
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    COMMAND_FIELD_NUMBER: _ClassVar[int]
    DETAILS_FIELD_NUMBER: _ClassVar[int]
    EXAMPLE_FIELD_NUMBER: _ClassVar[int]
    FOR_EACH_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    WITHOUT_FIELD_NUMBER: _ClassVar[int]
    answer: str
    command: str
    details: str
    example: str
    for_each: str
    result: str
    summary: str
    without: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, summary: _Optional[str] = ..., details: _Optional[str] = ..., result: _Optional[str] = ..., answer: _Optional[str] = ..., without: _Optional[_Iterable[str]] = ..., command: _Optional[str] = ..., example: _Optional[str] = ..., for_each: _Optional[str] = ...) -> None: ...

class ParameterDescription(_message.Message):
    __slots__ = ["as_long_as", "default_value", "excludes", "flag", "fraction", "help", "imaginary", "makes", "most", "needs", "noun", "one_of", "or_else", "or_one", "required", "shape", "sign", "symbol", "unless"]
    AS_LONG_AS_FIELD_NUMBER: _ClassVar[int]
    DEFAULT_VALUE_FIELD_NUMBER: _ClassVar[int]
    EXCLUDES_FIELD_NUMBER: _ClassVar[int]
    FLAG_FIELD_NUMBER: _ClassVar[int]
    FRACTION_FIELD_NUMBER: _ClassVar[int]
    HELP_FIELD_NUMBER: _ClassVar[int]
    IMAGINARY_FIELD_NUMBER: _ClassVar[int]
    MAKES_FIELD_NUMBER: _ClassVar[int]
    MOST_FIELD_NUMBER: _ClassVar[int]
    NEEDS_FIELD_NUMBER: _ClassVar[int]
    NOUN_FIELD_NUMBER: _ClassVar[int]
    ONE_OF_FIELD_NUMBER: _ClassVar[int]
    OR_ELSE_FIELD_NUMBER: _ClassVar[int]
    OR_ONE_FIELD_NUMBER: _ClassVar[int]
    REQUIRED_FIELD_NUMBER: _ClassVar[int]
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    SIGN_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    UNLESS_FIELD_NUMBER: _ClassVar[int]
    as_long_as: str
    default_value: float
    excludes: str
    flag: str
    fraction: str
    help: str
    imaginary: str
    makes: str
    most: int
    needs: str
    noun: str
    one_of: _containers.RepeatedScalarFieldContainer[int]
    or_else: str
    or_one: bool
    required: bool
    shape: str
    sign: Sign
    symbol: str
    unless: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, help: _Optional[str] = ..., required: bool = ..., symbol: _Optional[str] = ..., noun: _Optional[str] = ..., flag: _Optional[str] = ..., default_value: _Optional[float] = ..., sign: _Optional[_Union[Sign, str]] = ..., most: _Optional[int] = ..., one_of: _Optional[_Iterable[int]] = ..., shape: _Optional[str] = ..., needs: _Optional[str] = ..., excludes: _Optional[str] = ..., makes: _Optional[str] = ..., or_else: _Optional[str] = ..., unless: _Optional[_Iterable[str]] = ..., fraction: _Optional[str] = ..., imaginary: _Optional[str] = ..., as_long_as: _Optional[str] = ..., or_one: bool = ...) -> None: ...

class ReportLine(_message.Message):
    __slots__ = ["digits", "label"]
    DIGITS_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    digits: int
    label: str
    def __init__(self, label: _Optional[str] = ..., digits: _Optional[int] = ...) -> None: ...

class Sign(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
