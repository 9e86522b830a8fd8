"""A client's channels: whose turn it is, and who is left out for not answering."""

from __future__ import annotations

import itertools
import weakref
from collections.abc import Callable, Sequence
from typing import Any

from flexlp._core.wire.protocol import KEEPALIVE, SERVICE, is_loopback


class Stub:
    """One channel's RPCs. They carry bytes, so that a retry does not encode again."""

    def __init__(self, address: str, channel: Any) -> None:
        self.address, self.channel = address, channel
        self.solve = channel.unary_unary(f"/{SERVICE}/Solve", _registered_method=True)
        self.watch = channel.unary_stream(f"/{SERVICE}/Watch", _registered_method=True)
        self.sweep = channel.unary_stream(f"/{SERVICE}/Sweep", _registered_method=True)
        self.curve = channel.unary_stream(f"/{SERVICE}/Curve", _registered_method=True)
        self.front = channel.unary_stream(f"/{SERVICE}/Front", _registered_method=True)
        self.sweep_confidence = channel.unary_stream(
            f"/{SERVICE}/SweepConfidence", _registered_method=True
        )
        self.repair = channel.unary_stream(f"/{SERVICE}/Repair", _registered_method=True)
        self.simulate = channel.unary_stream(f"/{SERVICE}/Simulate", _registered_method=True)
        self.solve_many = channel.stream_stream(f"/{SERVICE}/SolveMany", _registered_method=True)
        self.probe: Any = None
        """A health check that waits for the connection. Until it ends, others go first."""

    def start_probe(self) -> None:
        check = self.channel.unary_unary("/grpc.health.v1.Health/Check")
        self.probe = getattr(check, "future", check)(b"", wait_for_ready=True)

    @property
    def answers(self) -> bool:
        return self.probe is None or bool(self.probe.done())


def channel_options(address: str, max_message_bytes: int) -> list[tuple[str, int | str]]:
    limit = min(max_message_bytes, 2**31 - 1)
    return [
        ("grpc.max_send_message_length", limit),
        ("grpc.max_receive_message_length", limit),
        ("grpc.lb_policy_name", "round_robin"),
        ("grpc.enable_retries", 0),  # ours also cover large requests and begun streams
        ("grpc.initial_reconnect_backoff_ms", 100),
        ("grpc.max_reconnect_backoff_ms", 1000),
        ("grpc.min_reconnect_backoff_ms", 2000),  # which is the time allowed for connecting
        ("grpc.dns_min_time_between_resolutions_ms", 500),
        ("grpc.enable_http_proxy", int(not is_loopback(address))),
        ("grpc.use_local_subchannel_pool", 1),  # a new channel owes no other one's backoff
        *KEEPALIVE,
    ]


class Replicas:
    """Used under its connection's lock."""

    def __init__(
        self, addresses: Sequence[str], open: Callable[[str], Any], close: Callable[[Any], object]
    ) -> None:
        self.addresses, self._open, self._close = list(addresses), open, close
        self._stubs = [Stub(address, open(address)) for address in addresses]
        self._replaced = weakref.WeakSet[Stub]()
        self._turns = itertools.count()

    def next(self, failed: Stub | None) -> Stub:
        """The replica whose turn it is, or the one after the replica that just failed."""
        if len(self._stubs) == 1:
            return self._stubs[0]
        if failed and failed.address in self.addresses:
            after = self.addresses.index(failed.address) + 1
            order = self._stubs[after:] + self._stubs[:after]
            return next((stub for stub in order if stub.answers), order[0])
        answering = [stub for stub in self._stubs if stub.answers] or self._stubs
        return answering[next(self._turns) % len(answering)]

    def doubt(self, stub: Stub) -> None:
        """After a call that got no answer. A frozen peer keeps its old connections, but completes
        no new one. So a new channel leaves it out, even among the addresses of one name."""
        if stub in self._stubs and stub.answers:
            fresh = Stub(stub.address, self._open(stub.address))
            if len(self._stubs) > 1:
                fresh.start_probe()
            self._stubs[self._stubs.index(stub)] = fresh
            self._replaced.add(stub)
            # Once the calls that are still on it have ended.
            weakref.finalize(stub, self._close, stub.channel).atexit = False

    @property
    def channels(self) -> list[Any]:
        return [stub.channel for stub in (*self._stubs, *self._replaced)]

    def close(self) -> None:
        for stub in self._stubs:
            self._close(stub.channel)
