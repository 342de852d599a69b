from quadmul.v1 import description_pb2 as _description_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor
FORMULA_EXP: Formula
FORMULA_INVERSE: Formula
FORMULA_INVERSE_SQRT: Formula
FORMULA_LOG: Formula
FORMULA_POWER: Formula
FORMULA_SIGN: Formula
FORMULA_SQRT: Formula
FORMULA_UNSPECIFIED: Formula
METHOD_EXACT: Method
METHOD_HYBRID: Method
METHOD_SPAMM: Method
METHOD_TRUNCMUL: Method
METHOD_UNSPECIFIED: Method
PRECISION_AUTO: Precision
PRECISION_DOUBLE: Precision
PRECISION_UNSPECIFIED: Precision
SMEARING_FERMI_DIRAC: Smearing
SMEARING_GAUSSIAN: Smearing
SMEARING_MARZARI_VANDERBILT: Smearing
SMEARING_METHFESSEL_PAXTON: Smearing
SMEARING_UNSPECIFIED: Smearing
SOLVER_AUTO: Solver
SOLVER_DENSE: Solver
SOLVER_SPARSE: Solver
SOLVER_UNSPECIFIED: Solver
SWITCH_AUTO: Switch
SWITCH_OFF: Switch
SWITCH_UNSPECIFIED: Switch
TRIANGLE_LOWER: Triangle
TRIANGLE_UNSPECIFIED: Triangle
TRIANGLE_UPPER: Triangle

class Add(_message.Message):
    __slots__ = ["a", "alpha", "alpha_imaginary", "b", "beta", "beta_imaginary"]
    ALPHA_FIELD_NUMBER: _ClassVar[int]
    ALPHA_IMAGINARY_FIELD_NUMBER: _ClassVar[int]
    A_FIELD_NUMBER: _ClassVar[int]
    BETA_FIELD_NUMBER: _ClassVar[int]
    BETA_IMAGINARY_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    a: Operand
    alpha: float
    alpha_imaginary: float
    b: Operand
    beta: float
    beta_imaginary: float
    def __init__(self, a: _Optional[_Union[Operand, _Mapping]] = ..., b: _Optional[_Union[Operand, _Mapping]] = ..., alpha: _Optional[float] = ..., beta: _Optional[float] = ..., alpha_imaginary: _Optional[float] = ..., beta_imaginary: _Optional[float] = ...) -> None: ...

class Chebyshev(_message.Message):
    __slots__ = ["a", "coefficients", "interval", "sigma", "tuning"]
    A_FIELD_NUMBER: _ClassVar[int]
    COEFFICIENTS_FIELD_NUMBER: _ClassVar[int]
    INTERVAL_FIELD_NUMBER: _ClassVar[int]
    SIGMA_FIELD_NUMBER: _ClassVar[int]
    TUNING_FIELD_NUMBER: _ClassVar[int]
    a: Operand
    coefficients: _containers.RepeatedScalarFieldContainer[float]
    interval: Interval
    sigma: float
    tuning: Tuning
    def __init__(self, a: _Optional[_Union[Operand, _Mapping]] = ..., coefficients: _Optional[_Iterable[float]] = ..., interval: _Optional[_Union[Interval, _Mapping]] = ..., sigma: _Optional[float] = ..., tuning: _Optional[_Union[Tuning, _Mapping]] = ...) -> None: ...

class Densities(_message.Message):
    __slots__ = ["drop_below", "energy_weighted", "f", "factor", "keep_factor", "keep_whole", "mu", "occupied", "overlap", "pattern", "smearing", "solver", "stacked", "temperature", "tolerance", "triangle", "tuning", "weights"]
    DROP_BELOW_FIELD_NUMBER: _ClassVar[int]
    ENERGY_WEIGHTED_FIELD_NUMBER: _ClassVar[int]
    FACTOR_FIELD_NUMBER: _ClassVar[int]
    F_FIELD_NUMBER: _ClassVar[int]
    KEEP_FACTOR_FIELD_NUMBER: _ClassVar[int]
    KEEP_WHOLE_FIELD_NUMBER: _ClassVar[int]
    MU_FIELD_NUMBER: _ClassVar[int]
    OCCUPIED_FIELD_NUMBER: _ClassVar[int]
    OVERLAP_FIELD_NUMBER: _ClassVar[int]
    PATTERN_FIELD_NUMBER: _ClassVar[int]
    SMEARING_FIELD_NUMBER: _ClassVar[int]
    SOLVER_FIELD_NUMBER: _ClassVar[int]
    STACKED_FIELD_NUMBER: _ClassVar[int]
    TEMPERATURE_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    TRIANGLE_FIELD_NUMBER: _ClassVar[int]
    TUNING_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    drop_below: float
    energy_weighted: bool
    f: _containers.RepeatedCompositeFieldContainer[Operand]
    factor: _containers.RepeatedCompositeFieldContainer[Operand]
    keep_factor: bool
    keep_whole: bool
    mu: float
    occupied: float
    overlap: _containers.RepeatedCompositeFieldContainer[Operand]
    pattern: Operand
    smearing: Smearing
    solver: Solver
    stacked: bool
    temperature: float
    tolerance: float
    triangle: Triangle
    tuning: Tuning
    weights: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, f: _Optional[_Iterable[_Union[Operand, _Mapping]]] = ..., occupied: _Optional[float] = ..., overlap: _Optional[_Iterable[_Union[Operand, _Mapping]]] = ..., weights: _Optional[_Iterable[float]] = ..., temperature: _Optional[float] = ..., mu: _Optional[float] = ..., tolerance: _Optional[float] = ..., factor: _Optional[_Iterable[_Union[Operand, _Mapping]]] = ..., keep_factor: bool = ..., energy_weighted: bool = ..., pattern: _Optional[_Union[Operand, _Mapping]] = ..., triangle: _Optional[_Union[Triangle, str]] = ..., tuning: _Optional[_Union[Tuning, _Mapping]] = ..., solver: _Optional[_Union[Solver, str]] = ..., drop_below: _Optional[float] = ..., smearing: _Optional[_Union[Smearing, str]] = ..., keep_whole: bool = ..., stacked: bool = ...) -> None: ...

class Density(_message.Message):
    __slots__ = ["drop_below", "energy_weighted", "f", "factor", "fractional_occupied", "homo", "keep_factor", "keep_whole", "lumo", "mu", "occupied", "overlap", "pattern", "sigma", "smearing", "solver", "temperature", "tolerance", "triangle", "tuning"]
    DROP_BELOW_FIELD_NUMBER: _ClassVar[int]
    ENERGY_WEIGHTED_FIELD_NUMBER: _ClassVar[int]
    FACTOR_FIELD_NUMBER: _ClassVar[int]
    FRACTIONAL_OCCUPIED_FIELD_NUMBER: _ClassVar[int]
    F_FIELD_NUMBER: _ClassVar[int]
    HOMO_FIELD_NUMBER: _ClassVar[int]
    KEEP_FACTOR_FIELD_NUMBER: _ClassVar[int]
    KEEP_WHOLE_FIELD_NUMBER: _ClassVar[int]
    LUMO_FIELD_NUMBER: _ClassVar[int]
    MU_FIELD_NUMBER: _ClassVar[int]
    OCCUPIED_FIELD_NUMBER: _ClassVar[int]
    OVERLAP_FIELD_NUMBER: _ClassVar[int]
    PATTERN_FIELD_NUMBER: _ClassVar[int]
    SIGMA_FIELD_NUMBER: _ClassVar[int]
    SMEARING_FIELD_NUMBER: _ClassVar[int]
    SOLVER_FIELD_NUMBER: _ClassVar[int]
    TEMPERATURE_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    TRIANGLE_FIELD_NUMBER: _ClassVar[int]
    TUNING_FIELD_NUMBER: _ClassVar[int]
    drop_below: float
    energy_weighted: bool
    f: Operand
    factor: Operand
    fractional_occupied: float
    homo: float
    keep_factor: bool
    keep_whole: bool
    lumo: float
    mu: float
    occupied: int
    overlap: Operand
    pattern: Operand
    sigma: float
    smearing: Smearing
    solver: Solver
    temperature: float
    tolerance: float
    triangle: Triangle
    tuning: Tuning
    def __init__(self, f: _Optional[_Union[Operand, _Mapping]] = ..., occupied: _Optional[int] = ..., sigma: _Optional[float] = ..., overlap: _Optional[_Union[Operand, _Mapping]] = ..., tolerance: _Optional[float] = ..., factor: _Optional[_Union[Operand, _Mapping]] = ..., keep_factor: bool = ..., homo: _Optional[float] = ..., lumo: _Optional[float] = ..., energy_weighted: bool = ..., pattern: _Optional[_Union[Operand, _Mapping]] = ..., triangle: _Optional[_Union[Triangle, str]] = ..., tuning: _Optional[_Union[Tuning, _Mapping]] = ..., temperature: _Optional[float] = ..., mu: _Optional[float] = ..., fractional_occupied: _Optional[float] = ..., solver: _Optional[_Union[Solver, str]] = ..., drop_below: _Optional[float] = ..., smearing: _Optional[_Union[Smearing, str]] = ..., keep_whole: bool = ...) -> None: ...

class Diagonal(_message.Message):
    __slots__ = ["a"]
    A_FIELD_NUMBER: _ClassVar[int]
    a: Operand
    def __init__(self, a: _Optional[_Union[Operand, _Mapping]] = ...) -> None: ...

class Distance(_message.Message):
    __slots__ = ["a", "b"]
    A_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    a: Operand
    b: Operand
    def __init__(self, a: _Optional[_Union[Operand, _Mapping]] = ..., b: _Optional[_Union[Operand, _Mapping]] = ...) -> None: ...

class EnergyWeighted(_message.Message):
    __slots__ = ["d", "density_tolerance", "drop_below", "f", "factor", "overlap", "pattern", "triangle", "tuning"]
    DENSITY_TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    DROP_BELOW_FIELD_NUMBER: _ClassVar[int]
    D_FIELD_NUMBER: _ClassVar[int]
    FACTOR_FIELD_NUMBER: _ClassVar[int]
    F_FIELD_NUMBER: _ClassVar[int]
    OVERLAP_FIELD_NUMBER: _ClassVar[int]
    PATTERN_FIELD_NUMBER: _ClassVar[int]
    TRIANGLE_FIELD_NUMBER: _ClassVar[int]
    TUNING_FIELD_NUMBER: _ClassVar[int]
    d: Operand
    density_tolerance: float
    drop_below: float
    f: Operand
    factor: Operand
    overlap: Operand
    pattern: Operand
    triangle: Triangle
    tuning: Tuning
    def __init__(self, f: _Optional[_Union[Operand, _Mapping]] = ..., d: _Optional[_Union[Operand, _Mapping]] = ..., overlap: _Optional[_Union[Operand, _Mapping]] = ..., factor: _Optional[_Union[Operand, _Mapping]] = ..., density_tolerance: _Optional[float] = ..., pattern: _Optional[_Union[Operand, _Mapping]] = ..., triangle: _Optional[_Union[Triangle, str]] = ..., tuning: _Optional[_Union[Tuning, _Mapping]] = ..., drop_below: _Optional[float] = ...) -> None: ...

class Function(_message.Message):
    __slots__ = ["a", "exponent", "formula", "solver", "tolerance", "triangle", "tuning"]
    A_FIELD_NUMBER: _ClassVar[int]
    EXPONENT_FIELD_NUMBER: _ClassVar[int]
    FORMULA_FIELD_NUMBER: _ClassVar[int]
    SOLVER_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    TRIANGLE_FIELD_NUMBER: _ClassVar[int]
    TUNING_FIELD_NUMBER: _ClassVar[int]
    a: Operand
    exponent: float
    formula: Formula
    solver: Solver
    tolerance: float
    triangle: Triangle
    tuning: Tuning
    def __init__(self, formula: _Optional[_Union[Formula, str]] = ..., a: _Optional[_Union[Operand, _Mapping]] = ..., tolerance: _Optional[float] = ..., exponent: _Optional[float] = ..., triangle: _Optional[_Union[Triangle, str]] = ..., tuning: _Optional[_Union[Tuning, _Mapping]] = ..., solver: _Optional[_Union[Solver, str]] = ...) -> None: ...

class GenerateDecay(_message.Message):
    __slots__ = ["cutoff", "rate", "size"]
    CUTOFF_FIELD_NUMBER: _ClassVar[int]
    RATE_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    cutoff: float
    rate: float
    size: int
    def __init__(self, size: _Optional[int] = ..., rate: _Optional[float] = ..., cutoff: _Optional[float] = ...) -> None: ...

class Interval(_message.Message):
    __slots__ = ["lower", "upper"]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    lower: float
    upper: float
    def __init__(self, lower: _Optional[float] = ..., upper: _Optional[float] = ...) -> None: ...

class InverseFactor(_message.Message):
    __slots__ = ["guess", "s", "sigma", "solver", "tolerance", "triangle", "tuning"]
    GUESS_FIELD_NUMBER: _ClassVar[int]
    SIGMA_FIELD_NUMBER: _ClassVar[int]
    SOLVER_FIELD_NUMBER: _ClassVar[int]
    S_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    TRIANGLE_FIELD_NUMBER: _ClassVar[int]
    TUNING_FIELD_NUMBER: _ClassVar[int]
    guess: Operand
    s: Operand
    sigma: float
    solver: Solver
    tolerance: float
    triangle: Triangle
    tuning: Tuning
    def __init__(self, s: _Optional[_Union[Operand, _Mapping]] = ..., sigma: _Optional[float] = ..., tolerance: _Optional[float] = ..., guess: _Optional[_Union[Operand, _Mapping]] = ..., triangle: _Optional[_Union[Triangle, str]] = ..., tuning: _Optional[_Union[Tuning, _Mapping]] = ..., solver: _Optional[_Union[Solver, str]] = ...) -> None: ...

class Measure(_message.Message):
    __slots__ = ["a"]
    A_FIELD_NUMBER: _ClassVar[int]
    a: Operand
    def __init__(self, a: _Optional[_Union[Operand, _Mapping]] = ...) -> None: ...

class Multiply(_message.Message):
    __slots__ = ["a", "addend", "alpha", "b", "beta", "conjugate_a", "conjugate_b", "method", "sigma", "tau", "transpose_a", "transpose_b", "tuning", "verify"]
    ADDEND_FIELD_NUMBER: _ClassVar[int]
    ALPHA_FIELD_NUMBER: _ClassVar[int]
    A_FIELD_NUMBER: _ClassVar[int]
    BETA_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    CONJUGATE_A_FIELD_NUMBER: _ClassVar[int]
    CONJUGATE_B_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    SIGMA_FIELD_NUMBER: _ClassVar[int]
    TAU_FIELD_NUMBER: _ClassVar[int]
    TRANSPOSE_A_FIELD_NUMBER: _ClassVar[int]
    TRANSPOSE_B_FIELD_NUMBER: _ClassVar[int]
    TUNING_FIELD_NUMBER: _ClassVar[int]
    VERIFY_FIELD_NUMBER: _ClassVar[int]
    a: Operand
    addend: Operand
    alpha: float
    b: Operand
    beta: float
    conjugate_a: bool
    conjugate_b: bool
    method: Method
    sigma: float
    tau: float
    transpose_a: bool
    transpose_b: bool
    tuning: Tuning
    verify: bool
    def __init__(self, a: _Optional[_Union[Operand, _Mapping]] = ..., b: _Optional[_Union[Operand, _Mapping]] = ..., sigma: _Optional[float] = ..., tau: _Optional[float] = ..., method: _Optional[_Union[Method, str]] = ..., transpose_a: bool = ..., transpose_b: bool = ..., alpha: _Optional[float] = ..., addend: _Optional[_Union[Operand, _Mapping]] = ..., beta: _Optional[float] = ..., verify: bool = ..., tuning: _Optional[_Union[Tuning, _Mapping]] = ..., conjugate_a: bool = ..., conjugate_b: bool = ...) -> None: ...

class Operand(_message.Message):
    __slots__ = ["matrix"]
    MATRIX_FIELD_NUMBER: _ClassVar[int]
    matrix: str
    def __init__(self, matrix: _Optional[str] = ...) -> None: ...

class Operation(_message.Message):
    __slots__ = ["add", "chebyshev", "densities", "density", "diagonal", "distance", "energy_weighted", "function", "generate_decay", "inverse_factor", "measure", "multiply", "plan", "prepare_overlap", "scale", "shift", "spectrum", "trace_product", "transpose", "truncate"]
    ADD_FIELD_NUMBER: _ClassVar[int]
    CHEBYSHEV_FIELD_NUMBER: _ClassVar[int]
    DENSITIES_FIELD_NUMBER: _ClassVar[int]
    DENSITY_FIELD_NUMBER: _ClassVar[int]
    DIAGONAL_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_FIELD_NUMBER: _ClassVar[int]
    ENERGY_WEIGHTED_FIELD_NUMBER: _ClassVar[int]
    FUNCTION_FIELD_NUMBER: _ClassVar[int]
    GENERATE_DECAY_FIELD_NUMBER: _ClassVar[int]
    INVERSE_FACTOR_FIELD_NUMBER: _ClassVar[int]
    MEASURE_FIELD_NUMBER: _ClassVar[int]
    MULTIPLY_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    PREPARE_OVERLAP_FIELD_NUMBER: _ClassVar[int]
    SCALE_FIELD_NUMBER: _ClassVar[int]
    SHIFT_FIELD_NUMBER: _ClassVar[int]
    SPECTRUM_FIELD_NUMBER: _ClassVar[int]
    TRACE_PRODUCT_FIELD_NUMBER: _ClassVar[int]
    TRANSPOSE_FIELD_NUMBER: _ClassVar[int]
    TRUNCATE_FIELD_NUMBER: _ClassVar[int]
    add: Add
    chebyshev: Chebyshev
    densities: Densities
    density: Density
    diagonal: Diagonal
    distance: Distance
    energy_weighted: EnergyWeighted
    function: Function
    generate_decay: GenerateDecay
    inverse_factor: InverseFactor
    measure: Measure
    multiply: Multiply
    plan: Multiply
    prepare_overlap: PrepareOverlap
    scale: Scale
    shift: Shift
    spectrum: Spectrum
    trace_product: TraceProduct
    transpose: Transpose
    truncate: Truncate
    def __init__(self, multiply: _Optional[_Union[Multiply, _Mapping]] = ..., plan: _Optional[_Union[Multiply, _Mapping]] = ..., add: _Optional[_Union[Add, _Mapping]] = ..., scale: _Optional[_Union[Scale, _Mapping]] = ..., shift: _Optional[_Union[Shift, _Mapping]] = ..., transpose: _Optional[_Union[Transpose, _Mapping]] = ..., diagonal: _Optional[_Union[Diagonal, _Mapping]] = ..., truncate: _Optional[_Union[Truncate, _Mapping]] = ..., generate_decay: _Optional[_Union[GenerateDecay, _Mapping]] = ..., trace_product: _Optional[_Union[TraceProduct, _Mapping]] = ..., distance: _Optional[_Union[Distance, _Mapping]] = ..., measure: _Optional[_Union[Measure, _Mapping]] = ..., inverse_factor: _Optional[_Union[InverseFactor, _Mapping]] = ..., prepare_overlap: _Optional[_Union[PrepareOverlap, _Mapping]] = ..., density: _Optional[_Union[Density, _Mapping]] = ..., densities: _Optional[_Union[Densities, _Mapping]] = ..., energy_weighted: _Optional[_Union[EnergyWeighted, _Mapping]] = ..., chebyshev: _Optional[_Union[Chebyshev, _Mapping]] = ..., function: _Optional[_Union[Function, _Mapping]] = ..., spectrum: _Optional[_Union[Spectrum, _Mapping]] = ...) -> None: ...

class PrepareOverlap(_message.Message):
    __slots__ = ["guess", "s", "solver", "tolerance", "triangle", "tuning"]
    GUESS_FIELD_NUMBER: _ClassVar[int]
    SOLVER_FIELD_NUMBER: _ClassVar[int]
    S_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    TRIANGLE_FIELD_NUMBER: _ClassVar[int]
    TUNING_FIELD_NUMBER: _ClassVar[int]
    guess: Operand
    s: Operand
    solver: Solver
    tolerance: float
    triangle: Triangle
    tuning: Tuning
    def __init__(self, s: _Optional[_Union[Operand, _Mapping]] = ..., tolerance: _Optional[float] = ..., guess: _Optional[_Union[Operand, _Mapping]] = ..., triangle: _Optional[_Union[Triangle, str]] = ..., tuning: _Optional[_Union[Tuning, _Mapping]] = ..., solver: _Optional[_Union[Solver, str]] = ...) -> None: ...

class Scale(_message.Message):
    __slots__ = ["a", "alpha", "alpha_imaginary"]
    ALPHA_FIELD_NUMBER: _ClassVar[int]
    ALPHA_IMAGINARY_FIELD_NUMBER: _ClassVar[int]
    A_FIELD_NUMBER: _ClassVar[int]
    a: Operand
    alpha: float
    alpha_imaginary: float
    def __init__(self, a: _Optional[_Union[Operand, _Mapping]] = ..., alpha: _Optional[float] = ..., alpha_imaginary: _Optional[float] = ...) -> None: ...

class Shift(_message.Message):
    __slots__ = ["a", "shift", "shift_imaginary"]
    A_FIELD_NUMBER: _ClassVar[int]
    SHIFT_FIELD_NUMBER: _ClassVar[int]
    SHIFT_IMAGINARY_FIELD_NUMBER: _ClassVar[int]
    a: Operand
    shift: float
    shift_imaginary: float
    def __init__(self, a: _Optional[_Union[Operand, _Mapping]] = ..., shift: _Optional[float] = ..., shift_imaginary: _Optional[float] = ...) -> None: ...

class Spectrum(_message.Message):
    __slots__ = ["a", "relative_width", "triangle", "tuning"]
    A_FIELD_NUMBER: _ClassVar[int]
    RELATIVE_WIDTH_FIELD_NUMBER: _ClassVar[int]
    TRIANGLE_FIELD_NUMBER: _ClassVar[int]
    TUNING_FIELD_NUMBER: _ClassVar[int]
    a: Operand
    relative_width: float
    triangle: Triangle
    tuning: Tuning
    def __init__(self, a: _Optional[_Union[Operand, _Mapping]] = ..., relative_width: _Optional[float] = ..., triangle: _Optional[_Union[Triangle, str]] = ..., tuning: _Optional[_Union[Tuning, _Mapping]] = ...) -> None: ...

class TraceProduct(_message.Message):
    __slots__ = ["a", "b"]
    A_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    a: Operand
    b: Operand
    def __init__(self, a: _Optional[_Union[Operand, _Mapping]] = ..., b: _Optional[_Union[Operand, _Mapping]] = ...) -> None: ...

class Transpose(_message.Message):
    __slots__ = ["a", "conjugate"]
    A_FIELD_NUMBER: _ClassVar[int]
    CONJUGATE_FIELD_NUMBER: _ClassVar[int]
    a: Operand
    conjugate: bool
    def __init__(self, a: _Optional[_Union[Operand, _Mapping]] = ..., conjugate: bool = ...) -> None: ...

class Truncate(_message.Message):
    __slots__ = ["a", "sigma"]
    A_FIELD_NUMBER: _ClassVar[int]
    SIGMA_FIELD_NUMBER: _ClassVar[int]
    a: Operand
    sigma: float
    def __init__(self, a: _Optional[_Union[Operand, _Mapping]] = ..., sigma: _Optional[float] = ...) -> None: ...

class Tuning(_message.Message):
    __slots__ = ["block_size", "precision", "reorder", "symmetry"]
    BLOCK_SIZE_FIELD_NUMBER: _ClassVar[int]
    PRECISION_FIELD_NUMBER: _ClassVar[int]
    REORDER_FIELD_NUMBER: _ClassVar[int]
    SYMMETRY_FIELD_NUMBER: _ClassVar[int]
    block_size: int
    precision: Precision
    reorder: Switch
    symmetry: Switch
    def __init__(self, block_size: _Optional[int] = ..., reorder: _Optional[_Union[Switch, str]] = ..., symmetry: _Optional[_Union[Switch, str]] = ..., precision: _Optional[_Union[Precision, str]] = ...) -> None: ...

class Method(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Switch(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Precision(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Triangle(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Formula(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Solver(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Smearing(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
