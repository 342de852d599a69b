from quadmul.v1 import description_pb2 as _description_pb2
from quadmul.v1 import operation_pb2 as _operation_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Iteration(_message.Message):
    __slots__ = ["block_products", "entries", "residual", "seconds", "stage", "step", "tau"]
    BLOCK_PRODUCTS_FIELD_NUMBER: _ClassVar[int]
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    RESIDUAL_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    STAGE_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    TAU_FIELD_NUMBER: _ClassVar[int]
    block_products: int
    entries: int
    residual: float
    seconds: float
    stage: str
    step: int
    tau: float
    def __init__(self, stage: _Optional[str] = ..., step: _Optional[int] = ..., residual: _Optional[float] = ..., tau: _Optional[float] = ..., block_products: _Optional[int] = ..., entries: _Optional[int] = ..., seconds: _Optional[float] = ...) -> None: ...

class Progress(_message.Message):
    __slots__ = ["fraction", "phase"]
    FRACTION_FIELD_NUMBER: _ClassVar[int]
    PHASE_FIELD_NUMBER: _ClassVar[int]
    fraction: float
    phase: str
    def __init__(self, phase: _Optional[str] = ..., fraction: _Optional[float] = ...) -> None: ...

class Report(_message.Message):
    __slots__ = ["asymmetry", "band_energy", "band_energy_bound", "block_products", "block_size", "busy_seconds", "bytes_received", "bytes_sent", "chemical_potential", "columns", "commutator_residual", "compute_seconds", "double_precision_flops", "dropped_states", "energy_weighted_bound", "energy_weighted_id", "energy_weighted_ids", "entries", "entropy", "error_bound", "factor_id", "factor_ids", "factor_residual", "flops", "frobenius_norm", "gershgorin", "greatest_eigenvalue", "homo", "idempotency_residual", "interval", "iterations", "kernel", "least_eigenvalue", "load_seconds", "lumo", "matrix_products", "measured_error", "memory_bytes", "method", "multiply_seconds", "order_seconds", "plan_seconds", "queue_seconds", "reordered", "result_id", "result_ids", "rounding_estimate", "rows", "sigma", "single_precision_flops", "solver", "stages", "store_seconds", "symmetric", "tau", "tolerance", "total_seconds", "trace", "trace_imaginary", "verify_seconds", "warnings", "whole_id", "whole_ids", "workers"]
    ASYMMETRY_FIELD_NUMBER: _ClassVar[int]
    BAND_ENERGY_BOUND_FIELD_NUMBER: _ClassVar[int]
    BAND_ENERGY_FIELD_NUMBER: _ClassVar[int]
    BLOCK_PRODUCTS_FIELD_NUMBER: _ClassVar[int]
    BLOCK_SIZE_FIELD_NUMBER: _ClassVar[int]
    BUSY_SECONDS_FIELD_NUMBER: _ClassVar[int]
    BYTES_RECEIVED_FIELD_NUMBER: _ClassVar[int]
    BYTES_SENT_FIELD_NUMBER: _ClassVar[int]
    CHEMICAL_POTENTIAL_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    COMMUTATOR_RESIDUAL_FIELD_NUMBER: _ClassVar[int]
    COMPUTE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    DOUBLE_PRECISION_FLOPS_FIELD_NUMBER: _ClassVar[int]
    DROPPED_STATES_FIELD_NUMBER: _ClassVar[int]
    ENERGY_WEIGHTED_BOUND_FIELD_NUMBER: _ClassVar[int]
    ENERGY_WEIGHTED_IDS_FIELD_NUMBER: _ClassVar[int]
    ENERGY_WEIGHTED_ID_FIELD_NUMBER: _ClassVar[int]
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    ENTROPY_FIELD_NUMBER: _ClassVar[int]
    ERROR_BOUND_FIELD_NUMBER: _ClassVar[int]
    FACTOR_IDS_FIELD_NUMBER: _ClassVar[int]
    FACTOR_ID_FIELD_NUMBER: _ClassVar[int]
    FACTOR_RESIDUAL_FIELD_NUMBER: _ClassVar[int]
    FLOPS_FIELD_NUMBER: _ClassVar[int]
    FROBENIUS_NORM_FIELD_NUMBER: _ClassVar[int]
    GERSHGORIN_FIELD_NUMBER: _ClassVar[int]
    GREATEST_EIGENVALUE_FIELD_NUMBER: _ClassVar[int]
    HOMO_FIELD_NUMBER: _ClassVar[int]
    IDEMPOTENCY_RESIDUAL_FIELD_NUMBER: _ClassVar[int]
    INTERVAL_FIELD_NUMBER: _ClassVar[int]
    ITERATIONS_FIELD_NUMBER: _ClassVar[int]
    KERNEL_FIELD_NUMBER: _ClassVar[int]
    LEAST_EIGENVALUE_FIELD_NUMBER: _ClassVar[int]
    LOAD_SECONDS_FIELD_NUMBER: _ClassVar[int]
    LUMO_FIELD_NUMBER: _ClassVar[int]
    MATRIX_PRODUCTS_FIELD_NUMBER: _ClassVar[int]
    MEASURED_ERROR_FIELD_NUMBER: _ClassVar[int]
    MEMORY_BYTES_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    MULTIPLY_SECONDS_FIELD_NUMBER: _ClassVar[int]
    ORDER_SECONDS_FIELD_NUMBER: _ClassVar[int]
    PLAN_SECONDS_FIELD_NUMBER: _ClassVar[int]
    QUEUE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    REORDERED_FIELD_NUMBER: _ClassVar[int]
    RESULT_IDS_FIELD_NUMBER: _ClassVar[int]
    RESULT_ID_FIELD_NUMBER: _ClassVar[int]
    ROUNDING_ESTIMATE_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    SIGMA_FIELD_NUMBER: _ClassVar[int]
    SINGLE_PRECISION_FLOPS_FIELD_NUMBER: _ClassVar[int]
    SOLVER_FIELD_NUMBER: _ClassVar[int]
    STAGES_FIELD_NUMBER: _ClassVar[int]
    STORE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    SYMMETRIC_FIELD_NUMBER: _ClassVar[int]
    TAU_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    TOTAL_SECONDS_FIELD_NUMBER: _ClassVar[int]
    TRACE_FIELD_NUMBER: _ClassVar[int]
    TRACE_IMAGINARY_FIELD_NUMBER: _ClassVar[int]
    VERIFY_SECONDS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    WHOLE_IDS_FIELD_NUMBER: _ClassVar[int]
    WHOLE_ID_FIELD_NUMBER: _ClassVar[int]
    WORKERS_FIELD_NUMBER: _ClassVar[int]
    asymmetry: float
    band_energy: float
    band_energy_bound: float
    block_products: int
    block_size: int
    busy_seconds: Spread
    bytes_received: Spread
    bytes_sent: Spread
    chemical_potential: float
    columns: int
    commutator_residual: float
    compute_seconds: float
    double_precision_flops: int
    dropped_states: int
    energy_weighted_bound: float
    energy_weighted_id: str
    energy_weighted_ids: _containers.RepeatedScalarFieldContainer[str]
    entries: int
    entropy: float
    error_bound: float
    factor_id: str
    factor_ids: _containers.RepeatedScalarFieldContainer[str]
    factor_residual: float
    flops: int
    frobenius_norm: float
    gershgorin: _operation_pb2.Interval
    greatest_eigenvalue: _operation_pb2.Interval
    homo: _operation_pb2.Interval
    idempotency_residual: float
    interval: _operation_pb2.Interval
    iterations: _containers.RepeatedCompositeFieldContainer[Iteration]
    kernel: str
    least_eigenvalue: _operation_pb2.Interval
    load_seconds: float
    lumo: _operation_pb2.Interval
    matrix_products: int
    measured_error: float
    memory_bytes: int
    method: _operation_pb2.Method
    multiply_seconds: float
    order_seconds: float
    plan_seconds: float
    queue_seconds: float
    reordered: bool
    result_id: str
    result_ids: _containers.RepeatedScalarFieldContainer[str]
    rounding_estimate: float
    rows: int
    sigma: float
    single_precision_flops: int
    solver: _operation_pb2.Solver
    stages: _containers.RepeatedCompositeFieldContainer[Stage]
    store_seconds: float
    symmetric: bool
    tau: float
    tolerance: float
    total_seconds: float
    trace: float
    trace_imaginary: float
    verify_seconds: float
    warnings: _containers.RepeatedScalarFieldContainer[str]
    whole_id: str
    whole_ids: _containers.RepeatedScalarFieldContainer[str]
    workers: _containers.RepeatedCompositeFieldContainer[WorkerReport]
    def __init__(self, result_id: _Optional[str] = ..., rows: _Optional[int] = ..., columns: _Optional[int] = ..., entries: _Optional[int] = ..., energy_weighted_id: _Optional[str] = ..., factor_id: _Optional[str] = ..., result_ids: _Optional[_Iterable[str]] = ..., energy_weighted_ids: _Optional[_Iterable[str]] = ..., factor_ids: _Optional[_Iterable[str]] = ..., whole_id: _Optional[str] = ..., whole_ids: _Optional[_Iterable[str]] = ..., error_bound: _Optional[float] = ..., energy_weighted_bound: _Optional[float] = ..., band_energy_bound: _Optional[float] = ..., sigma: _Optional[float] = ..., tolerance: _Optional[float] = ..., rounding_estimate: _Optional[float] = ..., warnings: _Optional[_Iterable[str]] = ..., measured_error: _Optional[float] = ..., factor_residual: _Optional[float] = ..., idempotency_residual: _Optional[float] = ..., commutator_residual: _Optional[float] = ..., asymmetry: _Optional[float] = ..., dropped_states: _Optional[int] = ..., trace: _Optional[float] = ..., trace_imaginary: _Optional[float] = ..., band_energy: _Optional[float] = ..., homo: _Optional[_Union[_operation_pb2.Interval, _Mapping]] = ..., lumo: _Optional[_Union[_operation_pb2.Interval, _Mapping]] = ..., frobenius_norm: _Optional[float] = ..., gershgorin: _Optional[_Union[_operation_pb2.Interval, _Mapping]] = ..., chemical_potential: _Optional[float] = ..., entropy: _Optional[float] = ..., least_eigenvalue: _Optional[_Union[_operation_pb2.Interval, _Mapping]] = ..., greatest_eigenvalue: _Optional[_Union[_operation_pb2.Interval, _Mapping]] = ..., interval: _Optional[_Union[_operation_pb2.Interval, _Mapping]] = ..., solver: _Optional[_Union[_operation_pb2.Solver, str]] = ..., method: _Optional[_Union[_operation_pb2.Method, str]] = ..., tau: _Optional[float] = ..., block_size: _Optional[int] = ..., matrix_products: _Optional[int] = ..., block_products: _Optional[int] = ..., flops: _Optional[int] = ..., single_precision_flops: _Optional[int] = ..., double_precision_flops: _Optional[int] = ..., kernel: _Optional[str] = ..., reordered: bool = ..., symmetric: bool = ..., memory_bytes: _Optional[int] = ..., iterations: _Optional[_Iterable[_Union[Iteration, _Mapping]]] = ..., stages: _Optional[_Iterable[_Union[Stage, _Mapping]]] = ..., queue_seconds: _Optional[float] = ..., load_seconds: _Optional[float] = ..., order_seconds: _Optional[float] = ..., multiply_seconds: _Optional[float] = ..., plan_seconds: _Optional[float] = ..., compute_seconds: _Optional[float] = ..., verify_seconds: _Optional[float] = ..., store_seconds: _Optional[float] = ..., total_seconds: _Optional[float] = ..., workers: _Optional[_Iterable[_Union[WorkerReport, _Mapping]]] = ..., bytes_sent: _Optional[_Union[Spread, _Mapping]] = ..., bytes_received: _Optional[_Union[Spread, _Mapping]] = ..., busy_seconds: _Optional[_Union[Spread, _Mapping]] = ...) -> None: ...

class Spread(_message.Message):
    __slots__ = ["max", "mean", "min"]
    MAX_FIELD_NUMBER: _ClassVar[int]
    MEAN_FIELD_NUMBER: _ClassVar[int]
    MIN_FIELD_NUMBER: _ClassVar[int]
    max: float
    mean: float
    min: float
    def __init__(self, min: _Optional[float] = ..., mean: _Optional[float] = ..., max: _Optional[float] = ...) -> None: ...

class Stage(_message.Message):
    __slots__ = ["error_bound", "flops", "name", "seconds"]
    ERROR_BOUND_FIELD_NUMBER: _ClassVar[int]
    FLOPS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    error_bound: float
    flops: int
    name: str
    seconds: float
    def __init__(self, name: _Optional[str] = ..., seconds: _Optional[float] = ..., flops: _Optional[int] = ..., error_bound: _Optional[float] = ...) -> None: ...

class WorkerReport(_message.Message):
    __slots__ = ["busy_seconds", "bytes_received", "bytes_sent", "peak_matrix_bytes", "peak_memory_bytes", "rank", "remote_bytes_used", "steals", "tasks"]
    BUSY_SECONDS_FIELD_NUMBER: _ClassVar[int]
    BYTES_RECEIVED_FIELD_NUMBER: _ClassVar[int]
    BYTES_SENT_FIELD_NUMBER: _ClassVar[int]
    PEAK_MATRIX_BYTES_FIELD_NUMBER: _ClassVar[int]
    PEAK_MEMORY_BYTES_FIELD_NUMBER: _ClassVar[int]
    RANK_FIELD_NUMBER: _ClassVar[int]
    REMOTE_BYTES_USED_FIELD_NUMBER: _ClassVar[int]
    STEALS_FIELD_NUMBER: _ClassVar[int]
    TASKS_FIELD_NUMBER: _ClassVar[int]
    busy_seconds: float
    bytes_received: int
    bytes_sent: int
    peak_matrix_bytes: int
    peak_memory_bytes: int
    rank: int
    remote_bytes_used: int
    steals: int
    tasks: int
    def __init__(self, rank: _Optional[int] = ..., bytes_sent: _Optional[int] = ..., bytes_received: _Optional[int] = ..., tasks: _Optional[int] = ..., steals: _Optional[int] = ..., busy_seconds: _Optional[float] = ..., peak_memory_bytes: _Optional[int] = ..., peak_matrix_bytes: _Optional[int] = ..., remote_bytes_used: _Optional[int] = ...) -> None: ...
