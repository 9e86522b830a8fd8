from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Ranking(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    RANKING_UNSPECIFIED: _ClassVar[Ranking]
    RANKING_EXPECTED: _ClassVar[Ranking]
    RANKING_FRACTILE: _ClassVar[Ranking]

class Sense(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SENSE_UNSPECIFIED: _ClassVar[Sense]
    SENSE_MINIMIZE: _ClassVar[Sense]
    SENSE_MAXIMIZE: _ClassVar[Sense]
RANKING_UNSPECIFIED: Ranking
RANKING_EXPECTED: Ranking
RANKING_FRACTILE: Ranking
SENSE_UNSPECIFIED: Sense
SENSE_MINIMIZE: Sense
SENSE_MAXIMIZE: Sense

class Problem(_message.Message):
    __slots__ = ("variables", "objectives", "constraints", "tables")
    VARIABLES_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    TABLES_FIELD_NUMBER: _ClassVar[int]
    variables: Variables
    objectives: _containers.RepeatedCompositeFieldContainer[Objective]
    constraints: Constraints
    tables: _containers.RepeatedCompositeFieldContainer[Table]
    def __init__(self, variables: _Optional[_Union[Variables, _Mapping]] = ..., objectives: _Optional[_Iterable[_Union[Objective, _Mapping]]] = ..., constraints: _Optional[_Union[Constraints, _Mapping]] = ..., tables: _Optional[_Iterable[_Union[Table, _Mapping]]] = ...) -> None: ...

class Table(_message.Message):
    __slots__ = ("names", "values", "probabilities")
    NAMES_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    PROBABILITIES_FIELD_NUMBER: _ClassVar[int]
    names: _containers.RepeatedScalarFieldContainer[str]
    values: _containers.RepeatedScalarFieldContainer[float]
    probabilities: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, names: _Optional[_Iterable[str]] = ..., values: _Optional[_Iterable[float]] = ..., probabilities: _Optional[_Iterable[float]] = ...) -> None: ...

class Variables(_message.Message):
    __slots__ = ("count", "lower", "upper", "integer", "names", "lower_tolerance", "upper_tolerance", "tolerance_costs", "frozen", "later")
    COUNT_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    INTEGER_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    LOWER_TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    UPPER_TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_COSTS_FIELD_NUMBER: _ClassVar[int]
    FROZEN_FIELD_NUMBER: _ClassVar[int]
    LATER_FIELD_NUMBER: _ClassVar[int]
    count: int
    lower: _containers.RepeatedScalarFieldContainer[float]
    upper: _containers.RepeatedScalarFieldContainer[float]
    integer: _containers.RepeatedScalarFieldContainer[bool]
    names: _containers.RepeatedScalarFieldContainer[str]
    lower_tolerance: _containers.RepeatedScalarFieldContainer[float]
    upper_tolerance: _containers.RepeatedScalarFieldContainer[float]
    tolerance_costs: _containers.RepeatedScalarFieldContainer[float]
    frozen: _containers.RepeatedScalarFieldContainer[float]
    later: _containers.RepeatedScalarFieldContainer[bool]
    def __init__(self, count: _Optional[int] = ..., lower: _Optional[_Iterable[float]] = ..., upper: _Optional[_Iterable[float]] = ..., integer: _Optional[_Iterable[bool]] = ..., names: _Optional[_Iterable[str]] = ..., lower_tolerance: _Optional[_Iterable[float]] = ..., upper_tolerance: _Optional[_Iterable[float]] = ..., tolerance_costs: _Optional[_Iterable[float]] = ..., frozen: _Optional[_Iterable[float]] = ..., later: _Optional[_Iterable[bool]] = ...) -> None: ...

class FuzzyNumbers(_message.Message):
    __slots__ = ("rows", "columns", "corners")
    ROWS_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    CORNERS_FIELD_NUMBER: _ClassVar[int]
    rows: _containers.RepeatedScalarFieldContainer[int]
    columns: _containers.RepeatedScalarFieldContainer[int]
    corners: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, rows: _Optional[_Iterable[int]] = ..., columns: _Optional[_Iterable[int]] = ..., corners: _Optional[_Iterable[float]] = ...) -> None: ...

class FuzzyProducts(_message.Message):
    __slots__ = ("rows", "corners", "term_starts", "columns", "coefficients", "constants", "names")
    ROWS_FIELD_NUMBER: _ClassVar[int]
    CORNERS_FIELD_NUMBER: _ClassVar[int]
    TERM_STARTS_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    COEFFICIENTS_FIELD_NUMBER: _ClassVar[int]
    CONSTANTS_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    rows: _containers.RepeatedScalarFieldContainer[int]
    corners: _containers.RepeatedScalarFieldContainer[float]
    term_starts: _containers.RepeatedScalarFieldContainer[int]
    columns: _containers.RepeatedScalarFieldContainer[int]
    coefficients: _containers.RepeatedScalarFieldContainer[float]
    constants: _containers.RepeatedScalarFieldContainer[float]
    names: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, rows: _Optional[_Iterable[int]] = ..., corners: _Optional[_Iterable[float]] = ..., term_starts: _Optional[_Iterable[int]] = ..., columns: _Optional[_Iterable[int]] = ..., coefficients: _Optional[_Iterable[float]] = ..., constants: _Optional[_Iterable[float]] = ..., names: _Optional[_Iterable[str]] = ...) -> None: ...

class Shape(_message.Message):
    __slots__ = ("shares", "memberships")
    SHARES_FIELD_NUMBER: _ClassVar[int]
    MEMBERSHIPS_FIELD_NUMBER: _ClassVar[int]
    shares: _containers.RepeatedScalarFieldContainer[float]
    memberships: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, shares: _Optional[_Iterable[float]] = ..., memberships: _Optional[_Iterable[float]] = ...) -> None: ...

class Preferences(_message.Message):
    __slots__ = ("priorities", "floors", "shapes", "shape_numbers")
    PRIORITIES_FIELD_NUMBER: _ClassVar[int]
    FLOORS_FIELD_NUMBER: _ClassVar[int]
    SHAPES_FIELD_NUMBER: _ClassVar[int]
    SHAPE_NUMBERS_FIELD_NUMBER: _ClassVar[int]
    priorities: _containers.RepeatedScalarFieldContainer[int]
    floors: _containers.RepeatedScalarFieldContainer[float]
    shapes: _containers.RepeatedCompositeFieldContainer[Shape]
    shape_numbers: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, priorities: _Optional[_Iterable[int]] = ..., floors: _Optional[_Iterable[float]] = ..., shapes: _Optional[_Iterable[_Union[Shape, _Mapping]]] = ..., shape_numbers: _Optional[_Iterable[int]] = ...) -> None: ...

class Objective(_message.Message):
    __slots__ = ("sense", "coefficients", "constant", "aspiration", "tolerance", "weight", "name", "tolerance_percent", "fuzzy_coefficients", "fuzzy_constant", "ranking", "ranking_weights", "fuzzy_products", "priority", "floor", "shape", "worst_share")
    SENSE_FIELD_NUMBER: _ClassVar[int]
    COEFFICIENTS_FIELD_NUMBER: _ClassVar[int]
    CONSTANT_FIELD_NUMBER: _ClassVar[int]
    ASPIRATION_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_PERCENT_FIELD_NUMBER: _ClassVar[int]
    FUZZY_COEFFICIENTS_FIELD_NUMBER: _ClassVar[int]
    FUZZY_CONSTANT_FIELD_NUMBER: _ClassVar[int]
    RANKING_FIELD_NUMBER: _ClassVar[int]
    RANKING_WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    FUZZY_PRODUCTS_FIELD_NUMBER: _ClassVar[int]
    PRIORITY_FIELD_NUMBER: _ClassVar[int]
    FLOOR_FIELD_NUMBER: _ClassVar[int]
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    WORST_SHARE_FIELD_NUMBER: _ClassVar[int]
    sense: Sense
    coefficients: _containers.RepeatedScalarFieldContainer[float]
    constant: float
    aspiration: float
    tolerance: float
    weight: float
    name: str
    tolerance_percent: float
    fuzzy_coefficients: FuzzyNumbers
    fuzzy_constant: _containers.RepeatedScalarFieldContainer[float]
    ranking: Ranking
    ranking_weights: _containers.RepeatedScalarFieldContainer[float]
    fuzzy_products: FuzzyProducts
    priority: int
    floor: float
    shape: Shape
    worst_share: float
    def __init__(self, sense: _Optional[_Union[Sense, str]] = ..., coefficients: _Optional[_Iterable[float]] = ..., constant: _Optional[float] = ..., aspiration: _Optional[float] = ..., tolerance: _Optional[float] = ..., weight: _Optional[float] = ..., name: _Optional[str] = ..., tolerance_percent: _Optional[float] = ..., fuzzy_coefficients: _Optional[_Union[FuzzyNumbers, _Mapping]] = ..., fuzzy_constant: _Optional[_Iterable[float]] = ..., ranking: _Optional[_Union[Ranking, str]] = ..., ranking_weights: _Optional[_Iterable[float]] = ..., fuzzy_products: _Optional[_Union[FuzzyProducts, _Mapping]] = ..., priority: _Optional[int] = ..., floor: _Optional[float] = ..., shape: _Optional[_Union[Shape, _Mapping]] = ..., worst_share: _Optional[float] = ...) -> None: ...

class Constraints(_message.Message):
    __slots__ = ("row_starts", "columns", "coefficients", "lower", "upper", "lower_tolerance", "upper_tolerance", "weights", "names", "fuzzy_coefficients", "fuzzy_lower", "fuzzy_upper", "confidences", "fuzzy_products", "capacities", "preferences", "budgets", "tolerance_costs")
    ROW_STARTS_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    COEFFICIENTS_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    LOWER_TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    UPPER_TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    FUZZY_COEFFICIENTS_FIELD_NUMBER: _ClassVar[int]
    FUZZY_LOWER_FIELD_NUMBER: _ClassVar[int]
    FUZZY_UPPER_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCES_FIELD_NUMBER: _ClassVar[int]
    FUZZY_PRODUCTS_FIELD_NUMBER: _ClassVar[int]
    CAPACITIES_FIELD_NUMBER: _ClassVar[int]
    PREFERENCES_FIELD_NUMBER: _ClassVar[int]
    BUDGETS_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_COSTS_FIELD_NUMBER: _ClassVar[int]
    row_starts: _containers.RepeatedScalarFieldContainer[int]
    columns: _containers.RepeatedScalarFieldContainer[int]
    coefficients: _containers.RepeatedScalarFieldContainer[float]
    lower: _containers.RepeatedScalarFieldContainer[float]
    upper: _containers.RepeatedScalarFieldContainer[float]
    lower_tolerance: _containers.RepeatedScalarFieldContainer[float]
    upper_tolerance: _containers.RepeatedScalarFieldContainer[float]
    weights: _containers.RepeatedScalarFieldContainer[float]
    names: _containers.RepeatedScalarFieldContainer[str]
    fuzzy_coefficients: FuzzyNumbers
    fuzzy_lower: FuzzyNumbers
    fuzzy_upper: FuzzyNumbers
    confidences: _containers.RepeatedScalarFieldContainer[float]
    fuzzy_products: FuzzyProducts
    capacities: _containers.RepeatedScalarFieldContainer[int]
    preferences: Preferences
    budgets: _containers.RepeatedScalarFieldContainer[float]
    tolerance_costs: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, row_starts: _Optional[_Iterable[int]] = ..., columns: _Optional[_Iterable[int]] = ..., coefficients: _Optional[_Iterable[float]] = ..., lower: _Optional[_Iterable[float]] = ..., upper: _Optional[_Iterable[float]] = ..., lower_tolerance: _Optional[_Iterable[float]] = ..., upper_tolerance: _Optional[_Iterable[float]] = ..., weights: _Optional[_Iterable[float]] = ..., names: _Optional[_Iterable[str]] = ..., fuzzy_coefficients: _Optional[_Union[FuzzyNumbers, _Mapping]] = ..., fuzzy_lower: _Optional[_Union[FuzzyNumbers, _Mapping]] = ..., fuzzy_upper: _Optional[_Union[FuzzyNumbers, _Mapping]] = ..., confidences: _Optional[_Iterable[float]] = ..., fuzzy_products: _Optional[_Union[FuzzyProducts, _Mapping]] = ..., capacities: _Optional[_Iterable[int]] = ..., preferences: _Optional[_Union[Preferences, _Mapping]] = ..., budgets: _Optional[_Iterable[float]] = ..., tolerance_costs: _Optional[_Iterable[float]] = ...) -> None: ...
