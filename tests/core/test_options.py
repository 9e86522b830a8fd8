"""Options are declared once, and reach the signatures, the wire and the flags from there."""

import pytest

import flexlp
from flexlp._core.options import SolveOptions, declared
from flexlp.v1 import service_pb2
from support import case, type_errors


def test_every_sent_option_has_its_field():
    messages = (service_pb2.SolveRequest, service_pb2.SolverOptions)
    fields = {name for message in messages for name in message.DESCRIPTOR.fields_by_name}
    sent = {name for name, option in declared(SolveOptions).items() if option.kind}
    assert sent == fields - {
        "problem",
        "strict_problem",
        "method",
        "options",
        "confidence_max_min",
        "start",
        "resume",
        *("near", "within", "within_percent"),  # as `start`, they are written for each problem
    }


def test_the_declared_defaults_are_the_servers(client):
    defaults = {name: option.default for name, option in declared(SolveOptions).items()}
    problem = case("safi-5.3")
    problem.spread_coefficients("10%")
    results = [client.solve(problem, "compensatory", **given).to_dict() for given in ({}, defaults)]
    assert results[0] | {"seconds": 0, "request_id": 0} == results[1] | {
        "seconds": 0,
        "request_id": 0,
    }


def test_a_keyword_of_another_call_or_a_slip_is_refused(client):
    with pytest.raises(TypeError, match=r"Client.sweep\(\) got an unexpected .* 'explain'"):
        client.sweep(flexlp.Problem(), explain=True)
    with pytest.raises(TypeError, match="did you mean 'time_limit'"):
        client.solve(flexlp.Problem(), timelimit=3)


def test_calls_are_typed(tmp_path):
    (tmp_path / "use.py").write_text(
        "import flexlp\n"
        "client, p = flexlp.Client(), flexlp.Problem()\n"
        "client.solve(p, explain=True, timeout=3).satisfaction\n"
        "client.solve(p, time_limit='3')\n"
        "client.curve(p, explain=True)\n"
    )
    errors = type_errors(tmp_path / "use.py")
    assert [line.rpartition("use.py:")[2][:2] for line in errors] == ["4:", "5:"]
