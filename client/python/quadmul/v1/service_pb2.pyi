from google.protobuf import timestamp_pb2 as _timestamp_pb2
from quadmul.v1 import matrix_pb2 as _matrix_pb2
from quadmul.v1 import operation_pb2 as _operation_pb2
from quadmul.v1 import report_pb2 as _report_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor
JOB_STATE_CANCELLED: JobState
JOB_STATE_FAILED: JobState
JOB_STATE_QUEUED: JobState
JOB_STATE_RUNNING: JobState
JOB_STATE_SUCCEEDED: JobState
JOB_STATE_UNSPECIFIED: JobState

class CancelJobRequest(_message.Message):
    __slots__ = ["job_id"]
    JOB_ID_FIELD_NUMBER: _ClassVar[int]
    job_id: str
    def __init__(self, job_id: _Optional[str] = ...) -> None: ...

class CommitUploadRequest(_message.Message):
    __slots__ = ["upload_id"]
    UPLOAD_ID_FIELD_NUMBER: _ClassVar[int]
    upload_id: str
    def __init__(self, upload_id: _Optional[str] = ...) -> None: ...

class CreateUploadRequest(_message.Message):
    __slots__ = ["columns", "lifetime_seconds", "name", "parts", "request_id", "rows", "value_type"]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    LIFETIME_SECONDS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PARTS_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    VALUE_TYPE_FIELD_NUMBER: _ClassVar[int]
    columns: int
    lifetime_seconds: float
    name: str
    parts: int
    request_id: str
    rows: int
    value_type: _matrix_pb2.ValueType
    def __init__(self, rows: _Optional[int] = ..., columns: _Optional[int] = ..., value_type: _Optional[_Union[_matrix_pb2.ValueType, str]] = ..., name: _Optional[str] = ..., lifetime_seconds: _Optional[float] = ..., request_id: _Optional[str] = ..., parts: _Optional[int] = ...) -> None: ...

class DeleteMatrixRequest(_message.Message):
    __slots__ = ["matrix"]
    MATRIX_FIELD_NUMBER: _ClassVar[int]
    matrix: str
    def __init__(self, matrix: _Optional[str] = ...) -> None: ...

class DeleteMatrixResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class DeleteUploadRequest(_message.Message):
    __slots__ = ["upload_id"]
    UPLOAD_ID_FIELD_NUMBER: _ClassVar[int]
    upload_id: str
    def __init__(self, upload_id: _Optional[str] = ...) -> None: ...

class DeleteUploadResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class DownloadMatrixRequest(_message.Message):
    __slots__ = ["accept_complex", "matrix", "only_columns", "only_rows", "rows"]
    ACCEPT_COMPLEX_FIELD_NUMBER: _ClassVar[int]
    MATRIX_FIELD_NUMBER: _ClassVar[int]
    ONLY_COLUMNS_FIELD_NUMBER: _ClassVar[int]
    ONLY_ROWS_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    accept_complex: bool
    matrix: str
    only_columns: IndexSet
    only_rows: IndexSet
    rows: _matrix_pb2.RowRange
    def __init__(self, matrix: _Optional[str] = ..., rows: _Optional[_Union[_matrix_pb2.RowRange, _Mapping]] = ..., accept_complex: bool = ..., only_rows: _Optional[_Union[IndexSet, _Mapping]] = ..., only_columns: _Optional[_Union[IndexSet, _Mapping]] = ...) -> None: ...

class GetJobRequest(_message.Message):
    __slots__ = ["job_id"]
    JOB_ID_FIELD_NUMBER: _ClassVar[int]
    job_id: str
    def __init__(self, job_id: _Optional[str] = ...) -> None: ...

class GetMatrixRequest(_message.Message):
    __slots__ = ["matrix"]
    MATRIX_FIELD_NUMBER: _ClassVar[int]
    matrix: str
    def __init__(self, matrix: _Optional[str] = ...) -> None: ...

class GetStatusRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class GetUploadRequest(_message.Message):
    __slots__ = ["part", "upload_id"]
    PART_FIELD_NUMBER: _ClassVar[int]
    UPLOAD_ID_FIELD_NUMBER: _ClassVar[int]
    part: int
    upload_id: str
    def __init__(self, upload_id: _Optional[str] = ..., part: _Optional[int] = ...) -> None: ...

class IndexSet(_message.Message):
    __slots__ = ["bounds"]
    BOUNDS_FIELD_NUMBER: _ClassVar[int]
    bounds: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, bounds: _Optional[_Iterable[int]] = ...) -> None: ...

class Job(_message.Message):
    __slots__ = ["attempts", "create_time", "end_time", "error", "id", "operation", "pool", "progress", "queue_position", "report", "resumed_products", "saved_products", "state"]
    ATTEMPTS_FIELD_NUMBER: _ClassVar[int]
    CREATE_TIME_FIELD_NUMBER: _ClassVar[int]
    END_TIME_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    OPERATION_FIELD_NUMBER: _ClassVar[int]
    POOL_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    QUEUE_POSITION_FIELD_NUMBER: _ClassVar[int]
    REPORT_FIELD_NUMBER: _ClassVar[int]
    RESUMED_PRODUCTS_FIELD_NUMBER: _ClassVar[int]
    SAVED_PRODUCTS_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    attempts: int
    create_time: _timestamp_pb2.Timestamp
    end_time: _timestamp_pb2.Timestamp
    error: JobError
    id: str
    operation: _operation_pb2.Operation
    pool: str
    progress: _report_pb2.Progress
    queue_position: int
    report: _report_pb2.Report
    resumed_products: int
    saved_products: int
    state: JobState
    def __init__(self, id: _Optional[str] = ..., state: _Optional[_Union[JobState, str]] = ..., operation: _Optional[_Union[_operation_pb2.Operation, _Mapping]] = ..., queue_position: _Optional[int] = ..., progress: _Optional[_Union[_report_pb2.Progress, _Mapping]] = ..., report: _Optional[_Union[_report_pb2.Report, _Mapping]] = ..., error: _Optional[_Union[JobError, _Mapping]] = ..., attempts: _Optional[int] = ..., create_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., end_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., pool: _Optional[str] = ..., saved_products: _Optional[int] = ..., resumed_products: _Optional[int] = ...) -> None: ...

class JobError(_message.Message):
    __slots__ = ["code", "message"]
    CODE_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    code: int
    message: str
    def __init__(self, code: _Optional[int] = ..., message: _Optional[str] = ...) -> None: ...

class ListJobsRequest(_message.Message):
    __slots__ = ["active_only", "page_size", "page_token"]
    ACTIVE_ONLY_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    active_only: bool
    page_size: int
    page_token: str
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ..., active_only: bool = ...) -> None: ...

class ListJobsResponse(_message.Message):
    __slots__ = ["jobs", "next_page_token"]
    JOBS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    jobs: _containers.RepeatedCompositeFieldContainer[Job]
    next_page_token: str
    def __init__(self, jobs: _Optional[_Iterable[_Union[Job, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class ListMatricesRequest(_message.Message):
    __slots__ = ["page_size", "page_token"]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListMatricesResponse(_message.Message):
    __slots__ = ["matrices", "next_page_token"]
    MATRICES_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    matrices: _containers.RepeatedCompositeFieldContainer[_matrix_pb2.Matrix]
    next_page_token: str
    def __init__(self, matrices: _Optional[_Iterable[_Union[_matrix_pb2.Matrix, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class PoolStatus(_message.Message):
    __slots__ = ["kernel", "memory_bytes", "name", "ranks", "running_jobs", "threads"]
    KERNEL_FIELD_NUMBER: _ClassVar[int]
    MEMORY_BYTES_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    RANKS_FIELD_NUMBER: _ClassVar[int]
    RUNNING_JOBS_FIELD_NUMBER: _ClassVar[int]
    THREADS_FIELD_NUMBER: _ClassVar[int]
    kernel: str
    memory_bytes: int
    name: str
    ranks: int
    running_jobs: int
    threads: int
    def __init__(self, ranks: _Optional[int] = ..., threads: _Optional[int] = ..., memory_bytes: _Optional[int] = ..., kernel: _Optional[str] = ..., name: _Optional[str] = ..., running_jobs: _Optional[int] = ...) -> None: ...

class ResultOptions(_message.Message):
    __slots__ = ["lifetime_seconds", "name", "scratch"]
    LIFETIME_SECONDS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    SCRATCH_FIELD_NUMBER: _ClassVar[int]
    lifetime_seconds: float
    name: str
    scratch: bool
    def __init__(self, name: _Optional[str] = ..., scratch: bool = ..., lifetime_seconds: _Optional[float] = ...) -> None: ...

class Status(_message.Message):
    __slots__ = ["pool", "pools", "queued_jobs", "running_jobs", "usage", "version"]
    POOLS_FIELD_NUMBER: _ClassVar[int]
    POOL_FIELD_NUMBER: _ClassVar[int]
    QUEUED_JOBS_FIELD_NUMBER: _ClassVar[int]
    RUNNING_JOBS_FIELD_NUMBER: _ClassVar[int]
    USAGE_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    pool: PoolStatus
    pools: _containers.RepeatedCompositeFieldContainer[PoolStatus]
    queued_jobs: int
    running_jobs: int
    usage: Usage
    version: str
    def __init__(self, version: _Optional[str] = ..., pool: _Optional[_Union[PoolStatus, _Mapping]] = ..., queued_jobs: _Optional[int] = ..., running_jobs: _Optional[int] = ..., usage: _Optional[_Union[Usage, _Mapping]] = ..., pools: _Optional[_Iterable[_Union[PoolStatus, _Mapping]]] = ...) -> None: ...

class SubmitJobRequest(_message.Message):
    __slots__ = ["accept_complex", "operation", "request_id", "result", "timeout_seconds"]
    ACCEPT_COMPLEX_FIELD_NUMBER: _ClassVar[int]
    OPERATION_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    TIMEOUT_SECONDS_FIELD_NUMBER: _ClassVar[int]
    accept_complex: bool
    operation: _operation_pb2.Operation
    request_id: str
    result: ResultOptions
    timeout_seconds: float
    def __init__(self, operation: _Optional[_Union[_operation_pb2.Operation, _Mapping]] = ..., result: _Optional[_Union[ResultOptions, _Mapping]] = ..., request_id: _Optional[str] = ..., timeout_seconds: _Optional[float] = ..., accept_complex: bool = ...) -> None: ...

class UpdateMatrixRequest(_message.Message):
    __slots__ = ["lifetime_seconds", "matrix", "name"]
    LIFETIME_SECONDS_FIELD_NUMBER: _ClassVar[int]
    MATRIX_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    lifetime_seconds: float
    matrix: str
    name: str
    def __init__(self, matrix: _Optional[str] = ..., name: _Optional[str] = ..., lifetime_seconds: _Optional[float] = ...) -> None: ...

class Upload(_message.Message):
    __slots__ = ["columns", "entries", "expire_time", "id", "matrix_id", "parts", "received", "rows", "value_type"]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    EXPIRE_TIME_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    MATRIX_ID_FIELD_NUMBER: _ClassVar[int]
    PARTS_FIELD_NUMBER: _ClassVar[int]
    RECEIVED_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    VALUE_TYPE_FIELD_NUMBER: _ClassVar[int]
    columns: int
    entries: int
    expire_time: _timestamp_pb2.Timestamp
    id: str
    matrix_id: str
    parts: int
    received: _containers.RepeatedCompositeFieldContainer[_matrix_pb2.RowRange]
    rows: int
    value_type: _matrix_pb2.ValueType
    def __init__(self, id: _Optional[str] = ..., rows: _Optional[int] = ..., columns: _Optional[int] = ..., received: _Optional[_Iterable[_Union[_matrix_pb2.RowRange, _Mapping]]] = ..., entries: _Optional[int] = ..., expire_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., matrix_id: _Optional[str] = ..., value_type: _Optional[_Union[_matrix_pb2.ValueType, str]] = ..., parts: _Optional[int] = ...) -> None: ...

class UploadPanelsRequest(_message.Message):
    __slots__ = ["panel", "part", "upload_id"]
    PANEL_FIELD_NUMBER: _ClassVar[int]
    PART_FIELD_NUMBER: _ClassVar[int]
    UPLOAD_ID_FIELD_NUMBER: _ClassVar[int]
    panel: _matrix_pb2.RowPanel
    part: int
    upload_id: str
    def __init__(self, upload_id: _Optional[str] = ..., panel: _Optional[_Union[_matrix_pb2.RowPanel, _Mapping]] = ..., part: _Optional[int] = ...) -> None: ...

class Usage(_message.Message):
    __slots__ = ["core_seconds", "downloaded_bytes", "max_queued_jobs", "max_stored_bytes", "max_streams", "recent_core_seconds", "stored_bytes", "uploaded_bytes", "user", "weight"]
    CORE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    DOWNLOADED_BYTES_FIELD_NUMBER: _ClassVar[int]
    MAX_QUEUED_JOBS_FIELD_NUMBER: _ClassVar[int]
    MAX_STORED_BYTES_FIELD_NUMBER: _ClassVar[int]
    MAX_STREAMS_FIELD_NUMBER: _ClassVar[int]
    RECENT_CORE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    STORED_BYTES_FIELD_NUMBER: _ClassVar[int]
    UPLOADED_BYTES_FIELD_NUMBER: _ClassVar[int]
    USER_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    core_seconds: float
    downloaded_bytes: int
    max_queued_jobs: int
    max_stored_bytes: int
    max_streams: int
    recent_core_seconds: float
    stored_bytes: int
    uploaded_bytes: int
    user: str
    weight: float
    def __init__(self, user: _Optional[str] = ..., stored_bytes: _Optional[int] = ..., core_seconds: _Optional[float] = ..., uploaded_bytes: _Optional[int] = ..., downloaded_bytes: _Optional[int] = ..., max_stored_bytes: _Optional[int] = ..., max_queued_jobs: _Optional[int] = ..., max_streams: _Optional[int] = ..., weight: _Optional[float] = ..., recent_core_seconds: _Optional[float] = ...) -> None: ...

class WatchJobRequest(_message.Message):
    __slots__ = ["job_id"]
    JOB_ID_FIELD_NUMBER: _ClassVar[int]
    job_id: str
    def __init__(self, job_id: _Optional[str] = ...) -> None: ...

class WatchJobResponse(_message.Message):
    __slots__ = ["iterations", "job"]
    ITERATIONS_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    iterations: _containers.RepeatedCompositeFieldContainer[_report_pb2.Iteration]
    job: Job
    def __init__(self, job: _Optional[_Union[Job, _Mapping]] = ..., iterations: _Optional[_Iterable[_Union[_report_pb2.Iteration, _Mapping]]] = ...) -> None: ...

class JobState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
