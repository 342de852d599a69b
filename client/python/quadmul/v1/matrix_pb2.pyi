from google.protobuf import timestamp_pb2 as _timestamp_pb2
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor
INDEX_TYPE_UINT32: IndexType
INDEX_TYPE_UNSPECIFIED: IndexType
VALUE_TYPE_COMPLEX128: ValueType
VALUE_TYPE_FLOAT64: ValueType
VALUE_TYPE_UNSPECIFIED: ValueType

class Matrix(_message.Message):
    __slots__ = ["columns", "create_time", "entries", "expire_time", "id", "job_id", "name", "rows", "scratch", "stored_bytes", "value_type"]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    CREATE_TIME_FIELD_NUMBER: _ClassVar[int]
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    EXPIRE_TIME_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    JOB_ID_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    SCRATCH_FIELD_NUMBER: _ClassVar[int]
    STORED_BYTES_FIELD_NUMBER: _ClassVar[int]
    VALUE_TYPE_FIELD_NUMBER: _ClassVar[int]
    columns: int
    create_time: _timestamp_pb2.Timestamp
    entries: int
    expire_time: _timestamp_pb2.Timestamp
    id: str
    job_id: str
    name: str
    rows: int
    scratch: bool
    stored_bytes: int
    value_type: ValueType
    def __init__(self, id: _Optional[str] = ..., name: _Optional[str] = ..., rows: _Optional[int] = ..., columns: _Optional[int] = ..., entries: _Optional[int] = ..., value_type: _Optional[_Union[ValueType, str]] = ..., stored_bytes: _Optional[int] = ..., scratch: bool = ..., create_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., expire_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., job_id: _Optional[str] = ...) -> None: ...

class RowPanel(_message.Message):
    __slots__ = ["columns", "crc32", "first_row", "index_type", "row_count", "row_lengths", "values"]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    CRC32_FIELD_NUMBER: _ClassVar[int]
    FIRST_ROW_FIELD_NUMBER: _ClassVar[int]
    INDEX_TYPE_FIELD_NUMBER: _ClassVar[int]
    ROW_COUNT_FIELD_NUMBER: _ClassVar[int]
    ROW_LENGTHS_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    columns: bytes
    crc32: int
    first_row: int
    index_type: IndexType
    row_count: int
    row_lengths: bytes
    values: bytes
    def __init__(self, first_row: _Optional[int] = ..., row_count: _Optional[int] = ..., index_type: _Optional[_Union[IndexType, str]] = ..., row_lengths: _Optional[bytes] = ..., columns: _Optional[bytes] = ..., values: _Optional[bytes] = ..., crc32: _Optional[int] = ...) -> None: ...

class RowRange(_message.Message):
    __slots__ = ["first_row", "row_count"]
    FIRST_ROW_FIELD_NUMBER: _ClassVar[int]
    ROW_COUNT_FIELD_NUMBER: _ClassVar[int]
    first_row: int
    row_count: int
    def __init__(self, first_row: _Optional[int] = ..., row_count: _Optional[int] = ...) -> None: ...

class ValueType(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class IndexType(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
