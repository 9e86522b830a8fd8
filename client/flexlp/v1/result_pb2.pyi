from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Method(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    METHOD_UNSPECIFIED: _ClassVar[Method]
    METHOD_IMPROVED: _ClassVar[Method]
    METHOD_ZIMMERMANN: _ClassVar[Method]
    METHOD_TWO_PHASE: _ClassVar[Method]
    METHOD_LEXIMIN: _ClassVar[Method]
    METHOD_ADDITIVE: _ClassVar[Method]
    METHOD_COMPENSATORY: _ClassVar[Method]
    METHOD_WEIGHTED_MAX_MIN: _ClassVar[Method]

class Measure(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    MEASURE_UNSPECIFIED: _ClassVar[Measure]
    MEASURE_EXPECTED_INTERVAL: _ClassVar[Measure]
    MEASURE_POSSIBILITY: _ClassVar[Measure]
    MEASURE_NECESSITY: _ClassVar[Measure]
    MEASURE_CREDIBILITY: _ClassVar[Measure]
    MEASURE_QUANTILE: _ClassVar[Measure]

class Engine(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ENGINE_UNSPECIFIED: _ClassVar[Engine]
    ENGINE_GLOP: _ClassVar[Engine]
    ENGINE_HIGHS: _ClassVar[Engine]

class Status(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STATUS_UNSPECIFIED: _ClassVar[Status]
    STATUS_OPTIMAL: _ClassVar[Status]
    STATUS_INFEASIBLE: _ClassVar[Status]
    STATUS_UNBOUNDED: _ClassVar[Status]
    STATUS_TIME_LIMIT: _ClassVar[Status]
    STATUS_NUMERICAL_FAILURE: _ClassVar[Status]

class Cause(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    CAUSE_UNSPECIFIED: _ClassVar[Cause]
    CAUSE_ROWS_CONFLICT: _ClassVar[Cause]
    CAUSE_GOAL_OUT_OF_REACH: _ClassVar[Cause]
    CAUSE_FLOORS_CONFLICT: _ClassVar[Cause]
    CAUSE_RELIABILITY_OUT_OF_REACH: _ClassVar[Cause]
    CAUSE_TOO_FEW_EXCEPTIONS: _ClassVar[Cause]

class Side(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SIDE_UNSPECIFIED: _ClassVar[Side]
    SIDE_LOWER: _ClassVar[Side]
    SIDE_UPPER: _ClassVar[Side]
METHOD_UNSPECIFIED: Method
METHOD_IMPROVED: Method
METHOD_ZIMMERMANN: Method
METHOD_TWO_PHASE: Method
METHOD_LEXIMIN: Method
METHOD_ADDITIVE: Method
METHOD_COMPENSATORY: Method
METHOD_WEIGHTED_MAX_MIN: Method
MEASURE_UNSPECIFIED: Measure
MEASURE_EXPECTED_INTERVAL: Measure
MEASURE_POSSIBILITY: Measure
MEASURE_NECESSITY: Measure
MEASURE_CREDIBILITY: Measure
MEASURE_QUANTILE: Measure
ENGINE_UNSPECIFIED: Engine
ENGINE_GLOP: Engine
ENGINE_HIGHS: Engine
STATUS_UNSPECIFIED: Status
STATUS_OPTIMAL: Status
STATUS_INFEASIBLE: Status
STATUS_UNBOUNDED: Status
STATUS_TIME_LIMIT: Status
STATUS_NUMERICAL_FAILURE: Status
CAUSE_UNSPECIFIED: Cause
CAUSE_ROWS_CONFLICT: Cause
CAUSE_GOAL_OUT_OF_REACH: Cause
CAUSE_FLOORS_CONFLICT: Cause
CAUSE_RELIABILITY_OUT_OF_REACH: Cause
CAUSE_TOO_FEW_EXCEPTIONS: Cause
SIDE_UNSPECIFIED: Side
SIDE_LOWER: Side
SIDE_UPPER: Side

class Plan(_message.Message):
    __slots__ = ("values", "activities", "memberships", "tolerance_used", "confidences", "prices", "variable_prices", "price_directions", "variable_price_directions", "price_ranges", "cost_ranges")
    VALUES_FIELD_NUMBER: _ClassVar[int]
    ACTIVITIES_FIELD_NUMBER: _ClassVar[int]
    MEMBERSHIPS_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_USED_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCES_FIELD_NUMBER: _ClassVar[int]
    PRICES_FIELD_NUMBER: _ClassVar[int]
    VARIABLE_PRICES_FIELD_NUMBER: _ClassVar[int]
    PRICE_DIRECTIONS_FIELD_NUMBER: _ClassVar[int]
    VARIABLE_PRICE_DIRECTIONS_FIELD_NUMBER: _ClassVar[int]
    PRICE_RANGES_FIELD_NUMBER: _ClassVar[int]
    COST_RANGES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedScalarFieldContainer[float]
    activities: _containers.RepeatedScalarFieldContainer[float]
    memberships: _containers.RepeatedScalarFieldContainer[float]
    tolerance_used: _containers.RepeatedScalarFieldContainer[float]
    confidences: _containers.RepeatedScalarFieldContainer[float]
    prices: _containers.RepeatedScalarFieldContainer[float]
    variable_prices: _containers.RepeatedScalarFieldContainer[float]
    price_directions: _containers.RepeatedScalarFieldContainer[int]
    variable_price_directions: _containers.RepeatedScalarFieldContainer[int]
    price_ranges: _containers.RepeatedScalarFieldContainer[float]
    cost_ranges: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, values: _Optional[_Iterable[float]] = ..., activities: _Optional[_Iterable[float]] = ..., memberships: _Optional[_Iterable[float]] = ..., tolerance_used: _Optional[_Iterable[float]] = ..., confidences: _Optional[_Iterable[float]] = ..., prices: _Optional[_Iterable[float]] = ..., variable_prices: _Optional[_Iterable[float]] = ..., price_directions: _Optional[_Iterable[int]] = ..., variable_price_directions: _Optional[_Iterable[int]] = ..., price_ranges: _Optional[_Iterable[float]] = ..., cost_ranges: _Optional[_Iterable[float]] = ...) -> None: ...

class ObjectiveResult(_message.Message):
    __slots__ = ("value", "membership", "aspiration", "tolerance", "best_possible", "range_worst", "range_best", "corners")
    VALUE_FIELD_NUMBER: _ClassVar[int]
    MEMBERSHIP_FIELD_NUMBER: _ClassVar[int]
    ASPIRATION_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    BEST_POSSIBLE_FIELD_NUMBER: _ClassVar[int]
    RANGE_WORST_FIELD_NUMBER: _ClassVar[int]
    RANGE_BEST_FIELD_NUMBER: _ClassVar[int]
    CORNERS_FIELD_NUMBER: _ClassVar[int]
    value: float
    membership: float
    aspiration: float
    tolerance: float
    best_possible: float
    range_worst: float
    range_best: float
    corners: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, value: _Optional[float] = ..., membership: _Optional[float] = ..., aspiration: _Optional[float] = ..., tolerance: _Optional[float] = ..., best_possible: _Optional[float] = ..., range_worst: _Optional[float] = ..., range_best: _Optional[float] = ..., corners: _Optional[_Iterable[float]] = ...) -> None: ...

class PayoffRow(_message.Message):
    __slots__ = ("theta", "objective", "values")
    THETA_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    theta: float
    objective: int
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, theta: _Optional[float] = ..., objective: _Optional[int] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class Bottleneck(_message.Message):
    __slots__ = ("row", "side", "gain", "loss", "exact", "of_variable")
    ROW_FIELD_NUMBER: _ClassVar[int]
    SIDE_FIELD_NUMBER: _ClassVar[int]
    GAIN_FIELD_NUMBER: _ClassVar[int]
    LOSS_FIELD_NUMBER: _ClassVar[int]
    EXACT_FIELD_NUMBER: _ClassVar[int]
    OF_VARIABLE_FIELD_NUMBER: _ClassVar[int]
    row: int
    side: Side
    gain: float
    loss: float
    exact: bool
    of_variable: bool
    def __init__(self, row: _Optional[int] = ..., side: _Optional[_Union[Side, str]] = ..., gain: _Optional[float] = ..., loss: _Optional[float] = ..., exact: _Optional[bool] = ..., of_variable: _Optional[bool] = ...) -> None: ...

class BottleneckFamily(_message.Message):
    __slots__ = ("name", "soft", "share", "members")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SOFT_FIELD_NUMBER: _ClassVar[int]
    SHARE_FIELD_NUMBER: _ClassVar[int]
    MEMBERS_FIELD_NUMBER: _ClassVar[int]
    name: str
    soft: bool
    share: float
    members: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, name: _Optional[str] = ..., soft: _Optional[bool] = ..., share: _Optional[float] = ..., members: _Optional[_Iterable[int]] = ...) -> None: ...

class Limit(_message.Message):
    __slots__ = ("index", "side")
    INDEX_FIELD_NUMBER: _ClassVar[int]
    SIDE_FIELD_NUMBER: _ClassVar[int]
    index: int
    side: Side
    def __init__(self, index: _Optional[int] = ..., side: _Optional[_Union[Side, str]] = ...) -> None: ...

class Conflict(_message.Message):
    __slots__ = ("rows", "bounds", "minimal", "tolerance_factor", "confidence", "floors", "goals", "scenarios")
    ROWS_FIELD_NUMBER: _ClassVar[int]
    BOUNDS_FIELD_NUMBER: _ClassVar[int]
    MINIMAL_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FACTOR_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    FLOORS_FIELD_NUMBER: _ClassVar[int]
    GOALS_FIELD_NUMBER: _ClassVar[int]
    SCENARIOS_FIELD_NUMBER: _ClassVar[int]
    rows: _containers.RepeatedCompositeFieldContainer[Limit]
    bounds: _containers.RepeatedCompositeFieldContainer[Limit]
    minimal: bool
    tolerance_factor: float
    confidence: float
    floors: _containers.RepeatedScalarFieldContainer[str]
    goals: _containers.RepeatedScalarFieldContainer[str]
    scenarios: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, rows: _Optional[_Iterable[_Union[Limit, _Mapping]]] = ..., bounds: _Optional[_Iterable[_Union[Limit, _Mapping]]] = ..., minimal: _Optional[bool] = ..., tolerance_factor: _Optional[float] = ..., confidence: _Optional[float] = ..., floors: _Optional[_Iterable[str]] = ..., goals: _Optional[_Iterable[str]] = ..., scenarios: _Optional[_Iterable[int]] = ...) -> None: ...

class Growth(_message.Message):
    __slots__ = ("variable", "rate")
    VARIABLE_FIELD_NUMBER: _ClassVar[int]
    RATE_FIELD_NUMBER: _ClassVar[int]
    variable: int
    rate: float
    def __init__(self, variable: _Optional[int] = ..., rate: _Optional[float] = ...) -> None: ...

class Explanation(_message.Message):
    __slots__ = ("bottlenecks", "conflict", "growth", "families", "mean_plan_objective", "foresight_objective")
    BOTTLENECKS_FIELD_NUMBER: _ClassVar[int]
    CONFLICT_FIELD_NUMBER: _ClassVar[int]
    GROWTH_FIELD_NUMBER: _ClassVar[int]
    FAMILIES_FIELD_NUMBER: _ClassVar[int]
    MEAN_PLAN_OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    FORESIGHT_OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    bottlenecks: _containers.RepeatedCompositeFieldContainer[Bottleneck]
    conflict: Conflict
    growth: _containers.RepeatedCompositeFieldContainer[Growth]
    families: _containers.RepeatedCompositeFieldContainer[BottleneckFamily]
    mean_plan_objective: float
    foresight_objective: float
    def __init__(self, bottlenecks: _Optional[_Iterable[_Union[Bottleneck, _Mapping]]] = ..., conflict: _Optional[_Union[Conflict, _Mapping]] = ..., growth: _Optional[_Iterable[_Union[Growth, _Mapping]]] = ..., families: _Optional[_Iterable[_Union[BottleneckFamily, _Mapping]]] = ..., mean_plan_objective: _Optional[float] = ..., foresight_objective: _Optional[float] = ...) -> None: ...

class Result(_message.Message):
    __slots__ = ("status", "method", "satisfaction", "objectives", "plan", "cause", "theta_min", "notices", "engine", "solves", "seconds", "payoff_table", "gap", "explanation", "sensitive", "measure", "confidence", "score", "satisfaction_range", "tightest_objective", "tiers", "budget", "reliability", "reliability_error", "request_id", "server_version", "tolerance_cost", "distance", "scenarios")
    STATUS_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    SATISFACTION_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    THETA_MIN_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    ENGINE_FIELD_NUMBER: _ClassVar[int]
    SOLVES_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    PAYOFF_TABLE_FIELD_NUMBER: _ClassVar[int]
    GAP_FIELD_NUMBER: _ClassVar[int]
    EXPLANATION_FIELD_NUMBER: _ClassVar[int]
    SENSITIVE_FIELD_NUMBER: _ClassVar[int]
    MEASURE_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    SATISFACTION_RANGE_FIELD_NUMBER: _ClassVar[int]
    TIGHTEST_OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    TIERS_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    RELIABILITY_FIELD_NUMBER: _ClassVar[int]
    RELIABILITY_ERROR_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    SERVER_VERSION_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_COST_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_FIELD_NUMBER: _ClassVar[int]
    SCENARIOS_FIELD_NUMBER: _ClassVar[int]
    status: Status
    method: Method
    satisfaction: float
    objectives: _containers.RepeatedCompositeFieldContainer[ObjectiveResult]
    plan: Plan
    cause: Cause
    theta_min: float
    notices: _containers.RepeatedScalarFieldContainer[str]
    engine: Engine
    solves: int
    seconds: float
    payoff_table: _containers.RepeatedCompositeFieldContainer[PayoffRow]
    gap: float
    explanation: Explanation
    sensitive: bool
    measure: Measure
    confidence: float
    score: float
    satisfaction_range: _containers.RepeatedScalarFieldContainer[float]
    tightest_objective: float
    tiers: _containers.RepeatedScalarFieldContainer[float]
    budget: float
    reliability: float
    reliability_error: float
    request_id: str
    server_version: str
    tolerance_cost: float
    distance: float
    scenarios: _containers.RepeatedCompositeFieldContainer[ScenarioResult]
    def __init__(self, status: _Optional[_Union[Status, str]] = ..., method: _Optional[_Union[Method, str]] = ..., satisfaction: _Optional[float] = ..., objectives: _Optional[_Iterable[_Union[ObjectiveResult, _Mapping]]] = ..., plan: _Optional[_Union[Plan, _Mapping]] = ..., cause: _Optional[_Union[Cause, str]] = ..., theta_min: _Optional[float] = ..., notices: _Optional[_Iterable[str]] = ..., engine: _Optional[_Union[Engine, str]] = ..., solves: _Optional[int] = ..., seconds: _Optional[float] = ..., payoff_table: _Optional[_Iterable[_Union[PayoffRow, _Mapping]]] = ..., gap: _Optional[float] = ..., explanation: _Optional[_Union[Explanation, _Mapping]] = ..., sensitive: _Optional[bool] = ..., measure: _Optional[_Union[Measure, str]] = ..., confidence: _Optional[float] = ..., score: _Optional[float] = ..., satisfaction_range: _Optional[_Iterable[float]] = ..., tightest_objective: _Optional[float] = ..., tiers: _Optional[_Iterable[float]] = ..., budget: _Optional[float] = ..., reliability: _Optional[float] = ..., reliability_error: _Optional[float] = ..., request_id: _Optional[str] = ..., server_version: _Optional[str] = ..., tolerance_cost: _Optional[float] = ..., distance: _Optional[float] = ..., scenarios: _Optional[_Iterable[_Union[ScenarioResult, _Mapping]]] = ...) -> None: ...

class ScenarioResult(_message.Message):
    __slots__ = ("probability", "objectives", "plan")
    PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    probability: float
    objectives: _containers.RepeatedScalarFieldContainer[float]
    plan: Plan
    def __init__(self, probability: _Optional[float] = ..., objectives: _Optional[_Iterable[float]] = ..., plan: _Optional[_Union[Plan, _Mapping]] = ...) -> None: ...

class Point(_message.Message):
    __slots__ = ("theta", "status", "objective", "slope", "plan", "gap", "objectives")
    THETA_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    SLOPE_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    GAP_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    theta: float
    status: Status
    objective: float
    slope: float
    plan: Plan
    gap: float
    objectives: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, theta: _Optional[float] = ..., status: _Optional[_Union[Status, str]] = ..., objective: _Optional[float] = ..., slope: _Optional[float] = ..., plan: _Optional[_Union[Plan, _Mapping]] = ..., gap: _Optional[float] = ..., objectives: _Optional[_Iterable[float]] = ...) -> None: ...

class Change(_message.Message):
    __slots__ = ("row", "side", "amount")
    ROW_FIELD_NUMBER: _ClassVar[int]
    SIDE_FIELD_NUMBER: _ClassVar[int]
    AMOUNT_FIELD_NUMBER: _ClassVar[int]
    row: int
    side: Side
    amount: float
    def __init__(self, row: _Optional[int] = ..., side: _Optional[_Union[Side, str]] = ..., amount: _Optional[float] = ...) -> None: ...

class Repair(_message.Message):
    __slots__ = ("status", "changes", "notices")
    STATUS_FIELD_NUMBER: _ClassVar[int]
    CHANGES_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    status: Status
    changes: _containers.RepeatedCompositeFieldContainer[Change]
    notices: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, status: _Optional[_Union[Status, str]] = ..., changes: _Optional[_Iterable[_Union[Change, _Mapping]]] = ..., notices: _Optional[_Iterable[str]] = ...) -> None: ...
