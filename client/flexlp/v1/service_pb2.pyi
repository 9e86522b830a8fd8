from flexlp.v1 import problem_pb2 as _problem_pb2
from flexlp.v1 import result_pb2 as _result_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class InfoRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class InfoResponse(_message.Message):
    __slots__ = ("version", "engines", "limits", "features")
    class EnginesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class LimitsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    VERSION_FIELD_NUMBER: _ClassVar[int]
    ENGINES_FIELD_NUMBER: _ClassVar[int]
    LIMITS_FIELD_NUMBER: _ClassVar[int]
    FEATURES_FIELD_NUMBER: _ClassVar[int]
    version: str
    engines: _containers.ScalarMap[str, str]
    limits: _containers.ScalarMap[str, float]
    features: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, version: _Optional[str] = ..., engines: _Optional[_Mapping[str, str]] = ..., limits: _Optional[_Mapping[str, float]] = ..., features: _Optional[_Iterable[str]] = ...) -> None: ...

class SolverOptions(_message.Message):
    __slots__ = ("engine", "time_limit", "relax_integers", "measure", "confidence", "confidence_max_min", "gap", "satisfaction_gap", "start", "resume", "budget", "reliability", "reproducible", "exceptions", "theta", "near", "within", "within_percent", "ranges", "draws", "seed")
    ENGINE_FIELD_NUMBER: _ClassVar[int]
    TIME_LIMIT_FIELD_NUMBER: _ClassVar[int]
    RELAX_INTEGERS_FIELD_NUMBER: _ClassVar[int]
    MEASURE_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_MAX_MIN_FIELD_NUMBER: _ClassVar[int]
    GAP_FIELD_NUMBER: _ClassVar[int]
    SATISFACTION_GAP_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    RESUME_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    RELIABILITY_FIELD_NUMBER: _ClassVar[int]
    REPRODUCIBLE_FIELD_NUMBER: _ClassVar[int]
    EXCEPTIONS_FIELD_NUMBER: _ClassVar[int]
    THETA_FIELD_NUMBER: _ClassVar[int]
    NEAR_FIELD_NUMBER: _ClassVar[int]
    WITHIN_FIELD_NUMBER: _ClassVar[int]
    WITHIN_PERCENT_FIELD_NUMBER: _ClassVar[int]
    RANGES_FIELD_NUMBER: _ClassVar[int]
    DRAWS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    engine: _result_pb2.Engine
    time_limit: float
    relax_integers: bool
    measure: _result_pb2.Measure
    confidence: float
    confidence_max_min: bool
    gap: float
    satisfaction_gap: float
    start: Start
    resume: Resume
    budget: float
    reliability: float
    reproducible: bool
    exceptions: int
    theta: float
    near: Start
    within: float
    within_percent: bool
    ranges: bool
    draws: int
    seed: int
    def __init__(self, engine: _Optional[_Union[_result_pb2.Engine, str]] = ..., time_limit: _Optional[float] = ..., relax_integers: _Optional[bool] = ..., measure: _Optional[_Union[_result_pb2.Measure, str]] = ..., confidence: _Optional[float] = ..., confidence_max_min: _Optional[bool] = ..., gap: _Optional[float] = ..., satisfaction_gap: _Optional[float] = ..., start: _Optional[_Union[Start, _Mapping]] = ..., resume: _Optional[_Union[Resume, _Mapping]] = ..., budget: _Optional[float] = ..., reliability: _Optional[float] = ..., reproducible: _Optional[bool] = ..., exceptions: _Optional[int] = ..., theta: _Optional[float] = ..., near: _Optional[_Union[Start, _Mapping]] = ..., within: _Optional[float] = ..., within_percent: _Optional[bool] = ..., ranges: _Optional[bool] = ..., draws: _Optional[int] = ..., seed: _Optional[int] = ...) -> None: ...

class Start(_message.Message):
    __slots__ = ("values",)
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, values: _Optional[_Iterable[float]] = ...) -> None: ...

class Resume(_message.Message):
    __slots__ = ("plans", "seconds", "has_goal", "caution")
    PLANS_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    HAS_GOAL_FIELD_NUMBER: _ClassVar[int]
    CAUTION_FIELD_NUMBER: _ClassVar[int]
    plans: _containers.RepeatedCompositeFieldContainer[Start]
    seconds: float
    has_goal: bool
    caution: float
    def __init__(self, plans: _Optional[_Iterable[_Union[Start, _Mapping]]] = ..., seconds: _Optional[float] = ..., has_goal: _Optional[bool] = ..., caution: _Optional[float] = ...) -> None: ...

class SolveRequest(_message.Message):
    __slots__ = ("problem", "method", "efficient", "objective_range", "explain", "options", "gamma", "strict_problem")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    EFFICIENT_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_RANGE_FIELD_NUMBER: _ClassVar[int]
    EXPLAIN_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    GAMMA_FIELD_NUMBER: _ClassVar[int]
    STRICT_PROBLEM_FIELD_NUMBER: _ClassVar[int]
    problem: _problem_pb2.Problem
    method: _result_pb2.Method
    efficient: bool
    objective_range: bool
    explain: bool
    options: SolverOptions
    gamma: float
    strict_problem: _problem_pb2.Problem
    def __init__(self, problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ..., method: _Optional[_Union[_result_pb2.Method, str]] = ..., efficient: _Optional[bool] = ..., objective_range: _Optional[bool] = ..., explain: _Optional[bool] = ..., options: _Optional[_Union[SolverOptions, _Mapping]] = ..., gamma: _Optional[float] = ..., strict_problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ...) -> None: ...

class SolveResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: _result_pb2.Result
    def __init__(self, result: _Optional[_Union[_result_pb2.Result, _Mapping]] = ...) -> None: ...

class WatchRequest(_message.Message):
    __slots__ = ("problem", "method", "efficient", "objective_range", "explain", "options", "gamma", "strict_problem")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    EFFICIENT_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_RANGE_FIELD_NUMBER: _ClassVar[int]
    EXPLAIN_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    GAMMA_FIELD_NUMBER: _ClassVar[int]
    STRICT_PROBLEM_FIELD_NUMBER: _ClassVar[int]
    problem: _problem_pb2.Problem
    method: _result_pb2.Method
    efficient: bool
    objective_range: bool
    explain: bool
    options: SolverOptions
    gamma: float
    strict_problem: _problem_pb2.Problem
    def __init__(self, problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ..., method: _Optional[_Union[_result_pb2.Method, str]] = ..., efficient: _Optional[bool] = ..., objective_range: _Optional[bool] = ..., explain: _Optional[bool] = ..., options: _Optional[_Union[SolverOptions, _Mapping]] = ..., gamma: _Optional[float] = ..., strict_problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ...) -> None: ...

class Progress(_message.Message):
    __slots__ = ("step", "seconds", "gap", "best", "satisfaction_range", "resume")
    STEP_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    GAP_FIELD_NUMBER: _ClassVar[int]
    BEST_FIELD_NUMBER: _ClassVar[int]
    SATISFACTION_RANGE_FIELD_NUMBER: _ClassVar[int]
    RESUME_FIELD_NUMBER: _ClassVar[int]
    step: str
    seconds: float
    gap: float
    best: _result_pb2.Result
    satisfaction_range: _containers.RepeatedScalarFieldContainer[float]
    resume: Resume
    def __init__(self, step: _Optional[str] = ..., seconds: _Optional[float] = ..., gap: _Optional[float] = ..., best: _Optional[_Union[_result_pb2.Result, _Mapping]] = ..., satisfaction_range: _Optional[_Iterable[float]] = ..., resume: _Optional[_Union[Resume, _Mapping]] = ...) -> None: ...

class WatchResponse(_message.Message):
    __slots__ = ("progress", "result")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    progress: Progress
    result: _result_pb2.Result
    def __init__(self, progress: _Optional[_Union[Progress, _Mapping]] = ..., result: _Optional[_Union[_result_pb2.Result, _Mapping]] = ...) -> None: ...

class SweepRequest(_message.Message):
    __slots__ = ("problem", "steps", "thetas", "omit_plans", "skip", "options", "strict_problem")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    THETAS_FIELD_NUMBER: _ClassVar[int]
    OMIT_PLANS_FIELD_NUMBER: _ClassVar[int]
    SKIP_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    STRICT_PROBLEM_FIELD_NUMBER: _ClassVar[int]
    problem: _problem_pb2.Problem
    steps: int
    thetas: _containers.RepeatedScalarFieldContainer[float]
    omit_plans: bool
    skip: int
    options: SolverOptions
    strict_problem: _problem_pb2.Problem
    def __init__(self, problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ..., steps: _Optional[int] = ..., thetas: _Optional[_Iterable[float]] = ..., omit_plans: _Optional[bool] = ..., skip: _Optional[int] = ..., options: _Optional[_Union[SolverOptions, _Mapping]] = ..., strict_problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ...) -> None: ...

class SweepResponse(_message.Message):
    __slots__ = ("points", "decision", "progress")
    POINTS_FIELD_NUMBER: _ClassVar[int]
    DECISION_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    points: _containers.RepeatedCompositeFieldContainer[_result_pb2.Point]
    decision: _result_pb2.Result
    progress: Progress
    def __init__(self, points: _Optional[_Iterable[_Union[_result_pb2.Point, _Mapping]]] = ..., decision: _Optional[_Union[_result_pb2.Result, _Mapping]] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ...) -> None: ...

class CurveRequest(_message.Message):
    __slots__ = ("problem", "max_error", "omit_plans", "after_theta", "options", "strict_problem")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    MAX_ERROR_FIELD_NUMBER: _ClassVar[int]
    OMIT_PLANS_FIELD_NUMBER: _ClassVar[int]
    AFTER_THETA_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    STRICT_PROBLEM_FIELD_NUMBER: _ClassVar[int]
    problem: _problem_pb2.Problem
    max_error: float
    omit_plans: bool
    after_theta: float
    options: SolverOptions
    strict_problem: _problem_pb2.Problem
    def __init__(self, problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ..., max_error: _Optional[float] = ..., omit_plans: _Optional[bool] = ..., after_theta: _Optional[float] = ..., options: _Optional[_Union[SolverOptions, _Mapping]] = ..., strict_problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ...) -> None: ...

class CurveEnd(_message.Message):
    __slots__ = ("status", "decision", "ends_without_floors")
    STATUS_FIELD_NUMBER: _ClassVar[int]
    DECISION_FIELD_NUMBER: _ClassVar[int]
    ENDS_WITHOUT_FLOORS_FIELD_NUMBER: _ClassVar[int]
    status: _result_pb2.Status
    decision: _result_pb2.Result
    ends_without_floors: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, status: _Optional[_Union[_result_pb2.Status, str]] = ..., decision: _Optional[_Union[_result_pb2.Result, _Mapping]] = ..., ends_without_floors: _Optional[_Iterable[float]] = ...) -> None: ...

class CurveResponse(_message.Message):
    __slots__ = ("points", "end", "progress", "follows")
    POINTS_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    FOLLOWS_FIELD_NUMBER: _ClassVar[int]
    points: _containers.RepeatedCompositeFieldContainer[_result_pb2.Point]
    end: CurveEnd
    progress: Progress
    follows: float
    def __init__(self, points: _Optional[_Iterable[_Union[_result_pb2.Point, _Mapping]]] = ..., end: _Optional[_Union[CurveEnd, _Mapping]] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ..., follows: _Optional[float] = ...) -> None: ...

class FrontRequest(_message.Message):
    __slots__ = ("problem", "theta", "steps", "omit_plans", "after", "options", "strict_problem")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    THETA_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    OMIT_PLANS_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    STRICT_PROBLEM_FIELD_NUMBER: _ClassVar[int]
    problem: _problem_pb2.Problem
    theta: float
    steps: int
    omit_plans: bool
    after: float
    options: SolverOptions
    strict_problem: _problem_pb2.Problem
    def __init__(self, problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ..., theta: _Optional[float] = ..., steps: _Optional[int] = ..., omit_plans: _Optional[bool] = ..., after: _Optional[float] = ..., options: _Optional[_Union[SolverOptions, _Mapping]] = ..., strict_problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ...) -> None: ...

class FrontResponse(_message.Message):
    __slots__ = ("points", "end", "progress", "follows")
    POINTS_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    FOLLOWS_FIELD_NUMBER: _ClassVar[int]
    points: _containers.RepeatedCompositeFieldContainer[_result_pb2.Point]
    end: _result_pb2.Result
    progress: Progress
    follows: float
    def __init__(self, points: _Optional[_Iterable[_Union[_result_pb2.Point, _Mapping]]] = ..., end: _Optional[_Union[_result_pb2.Result, _Mapping]] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ..., follows: _Optional[float] = ...) -> None: ...

class SweepConfidenceRequest(_message.Message):
    __slots__ = ("problem", "method", "efficient", "objective_range", "explain", "options", "gamma", "steps", "levels", "skip", "strict_problem")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    EFFICIENT_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_RANGE_FIELD_NUMBER: _ClassVar[int]
    EXPLAIN_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    GAMMA_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    SKIP_FIELD_NUMBER: _ClassVar[int]
    STRICT_PROBLEM_FIELD_NUMBER: _ClassVar[int]
    problem: _problem_pb2.Problem
    method: _result_pb2.Method
    efficient: bool
    objective_range: bool
    explain: bool
    options: SolverOptions
    gamma: float
    steps: int
    levels: _containers.RepeatedScalarFieldContainer[float]
    skip: int
    strict_problem: _problem_pb2.Problem
    def __init__(self, problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ..., method: _Optional[_Union[_result_pb2.Method, str]] = ..., efficient: _Optional[bool] = ..., objective_range: _Optional[bool] = ..., explain: _Optional[bool] = ..., options: _Optional[_Union[SolverOptions, _Mapping]] = ..., gamma: _Optional[float] = ..., steps: _Optional[int] = ..., levels: _Optional[_Iterable[float]] = ..., skip: _Optional[int] = ..., strict_problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ...) -> None: ...

class SweepConfidenceResponse(_message.Message):
    __slots__ = ("result", "last", "progress")
    RESULT_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    result: _result_pb2.Result
    last: bool
    progress: Progress
    def __init__(self, result: _Optional[_Union[_result_pb2.Result, _Mapping]] = ..., last: _Optional[bool] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ...) -> None: ...

class RepairRequest(_message.Message):
    __slots__ = ("problem", "rows", "options", "strict_problem")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    STRICT_PROBLEM_FIELD_NUMBER: _ClassVar[int]
    problem: _problem_pb2.Problem
    rows: _containers.RepeatedScalarFieldContainer[int]
    options: SolverOptions
    strict_problem: _problem_pb2.Problem
    def __init__(self, problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ..., rows: _Optional[_Iterable[int]] = ..., options: _Optional[_Union[SolverOptions, _Mapping]] = ..., strict_problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ...) -> None: ...

class RepairResponse(_message.Message):
    __slots__ = ("repair", "progress")
    REPAIR_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    repair: _result_pb2.Repair
    progress: Progress
    def __init__(self, repair: _Optional[_Union[_result_pb2.Repair, _Mapping]] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ...) -> None: ...

class SimulateRequest(_message.Message):
    __slots__ = ("problem", "plan", "theta", "draws", "seed", "options", "strict_problem")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    THETA_FIELD_NUMBER: _ClassVar[int]
    DRAWS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    STRICT_PROBLEM_FIELD_NUMBER: _ClassVar[int]
    problem: _problem_pb2.Problem
    plan: Start
    theta: float
    draws: int
    seed: int
    options: SolverOptions
    strict_problem: _problem_pb2.Problem
    def __init__(self, problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ..., plan: _Optional[_Union[Start, _Mapping]] = ..., theta: _Optional[float] = ..., draws: _Optional[int] = ..., seed: _Optional[int] = ..., options: _Optional[_Union[SolverOptions, _Mapping]] = ..., strict_problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ...) -> None: ...

class SimulatedObjective(_message.Message):
    __slots__ = ("mean", "std", "edges", "counts", "sample_size")
    MEAN_FIELD_NUMBER: _ClassVar[int]
    STD_FIELD_NUMBER: _ClassVar[int]
    EDGES_FIELD_NUMBER: _ClassVar[int]
    COUNTS_FIELD_NUMBER: _ClassVar[int]
    SAMPLE_SIZE_FIELD_NUMBER: _ClassVar[int]
    mean: float
    std: float
    edges: _containers.RepeatedScalarFieldContainer[float]
    counts: _containers.RepeatedScalarFieldContainer[float]
    sample_size: float
    def __init__(self, mean: _Optional[float] = ..., std: _Optional[float] = ..., edges: _Optional[_Iterable[float]] = ..., counts: _Optional[_Iterable[float]] = ..., sample_size: _Optional[float] = ...) -> None: ...

class Simulation(_message.Message):
    __slots__ = ("draws", "holds", "within_tolerance", "mean_misses", "values", "objectives", "notices", "sample_size", "of_lines")
    DRAWS_FIELD_NUMBER: _ClassVar[int]
    HOLDS_FIELD_NUMBER: _ClassVar[int]
    WITHIN_TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    MEAN_MISSES_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    SAMPLE_SIZE_FIELD_NUMBER: _ClassVar[int]
    OF_LINES_FIELD_NUMBER: _ClassVar[int]
    draws: int
    holds: _containers.RepeatedScalarFieldContainer[float]
    within_tolerance: _containers.RepeatedScalarFieldContainer[float]
    mean_misses: _containers.RepeatedScalarFieldContainer[float]
    values: _containers.RepeatedScalarFieldContainer[float]
    objectives: _containers.RepeatedCompositeFieldContainer[SimulatedObjective]
    notices: _containers.RepeatedScalarFieldContainer[str]
    sample_size: float
    of_lines: bool
    def __init__(self, draws: _Optional[int] = ..., holds: _Optional[_Iterable[float]] = ..., within_tolerance: _Optional[_Iterable[float]] = ..., mean_misses: _Optional[_Iterable[float]] = ..., values: _Optional[_Iterable[float]] = ..., objectives: _Optional[_Iterable[_Union[SimulatedObjective, _Mapping]]] = ..., notices: _Optional[_Iterable[str]] = ..., sample_size: _Optional[float] = ..., of_lines: _Optional[bool] = ...) -> None: ...

class SimulateResponse(_message.Message):
    __slots__ = ("simulation", "progress")
    SIMULATION_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    simulation: Simulation
    progress: Progress
    def __init__(self, simulation: _Optional[_Union[Simulation, _Mapping]] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ...) -> None: ...

class RunRequest(_message.Message):
    __slots__ = ("command", "options", "output")
    COMMAND_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_FIELD_NUMBER: _ClassVar[int]
    command: str
    options: _containers.RepeatedCompositeFieldContainer[CommandOption]
    output: str
    def __init__(self, command: _Optional[str] = ..., options: _Optional[_Iterable[_Union[CommandOption, _Mapping]]] = ..., output: _Optional[str] = ...) -> None: ...

class CommandOption(_message.Message):
    __slots__ = ("name", "value", "content")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    name: str
    value: str
    content: bytes
    def __init__(self, name: _Optional[str] = ..., value: _Optional[str] = ..., content: _Optional[bytes] = ...) -> None: ...

class RunResponse(_message.Message):
    __slots__ = ("json", "content", "progress", "exit_code", "notices")
    JSON_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    EXIT_CODE_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    json: str
    content: bytes
    progress: Progress
    exit_code: int
    notices: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, json: _Optional[str] = ..., content: _Optional[bytes] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ..., exit_code: _Optional[int] = ..., notices: _Optional[_Iterable[str]] = ...) -> None: ...

class SolveManyRequest(_message.Message):
    __slots__ = ("items", "shared", "use_shared")
    ITEMS_FIELD_NUMBER: _ClassVar[int]
    SHARED_FIELD_NUMBER: _ClassVar[int]
    USE_SHARED_FIELD_NUMBER: _ClassVar[int]
    items: _containers.RepeatedCompositeFieldContainer[SolveRequest]
    shared: _problem_pb2.Problem
    use_shared: bool
    def __init__(self, items: _Optional[_Iterable[_Union[SolveRequest, _Mapping]]] = ..., shared: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ..., use_shared: _Optional[bool] = ...) -> None: ...

class ItemError(_message.Message):
    __slots__ = ("code", "reason", "message", "details")
    CODE_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    DETAILS_FIELD_NUMBER: _ClassVar[int]
    code: int
    reason: str
    message: str
    details: bytes
    def __init__(self, code: _Optional[int] = ..., reason: _Optional[str] = ..., message: _Optional[str] = ..., details: _Optional[bytes] = ...) -> None: ...

class ItemOutcome(_message.Message):
    __slots__ = ("result", "error")
    RESULT_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    result: _result_pb2.Result
    error: ItemError
    def __init__(self, result: _Optional[_Union[_result_pb2.Result, _Mapping]] = ..., error: _Optional[_Union[ItemError, _Mapping]] = ...) -> None: ...

class SolveManyResponse(_message.Message):
    __slots__ = ("outcomes", "takes_shared", "progress")
    OUTCOMES_FIELD_NUMBER: _ClassVar[int]
    TAKES_SHARED_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    outcomes: _containers.RepeatedCompositeFieldContainer[ItemOutcome]
    takes_shared: bool
    progress: Progress
    def __init__(self, outcomes: _Optional[_Iterable[_Union[ItemOutcome, _Mapping]]] = ..., takes_shared: _Optional[bool] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ...) -> None: ...
