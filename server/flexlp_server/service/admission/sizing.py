"""A request's size and the memory that it will need, read from its bytes without decoding them.

Decoding can make a message fifty times as large. The numbers here are those of the proto's fields.
A message's later fields are not read, so the worker sizes it again once it is decoded.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from flexlp._core.errors import InvalidInputError, TooLargeError
from flexlp._core.wire.protocol import MAX_BATCH_ITEMS
from flexlp_server.thresholds import most_trees

# Fitted to `make bench ONLY=memory`. A solve that needs more may take what is free.
_PER_MESSAGE_BYTE, _PER_VARIABLE, _PER_ROW, _PER_NONZERO, _PER_COST = 4, 1000, 1500, 320, 200
_PER_TIER_CELL = 40  # each tier keeps its plan and its proof: for every variable and row
_MOST_FOR_TREES = 0.75  # of the memory, so that a search that may stay small need not be alone
_PER_UNREAD_BYTE = 20  # of names, mostly
_FEW_FIELDS = 40  # of one message. Beyond its arrays it has only names, which need no counting.
_TINY = 2000  # variables, rows, nonzeros and costs together
_PRODUCTS = ((2, 13), (3, 14))  # of an objective, and of the rows
_PRODUCT_FIELDS = 8  # six arrays, and room to spare. Names come after them.
_TERM_COPIES = 3  # a product's term may be in its row, in that row's twin and in a helper row
_FIXED_WIDTHS = {1: 8, 5: 4}


def not_a_message(name: str) -> InvalidInputError:
    return InvalidInputError(f"the request is not a valid {name}")


def require_within(limits: Mapping[str, float], what: str, amount: float) -> None:
    if amount > limits[what]:
        raise TooLargeError(
            f"the request asks for {amount:,} {what.replace('_', ' ')}, and the server's limit is "
            f"{limits[what]:,} (--max-{what.replace('_', '-')})"
        )


def require_possible(sizes: Sizes, most: int, held: int = 0) -> None:
    if (need := sizes.need + held) > most:
        cause = f"; its {sizes.tiers:,} different priorities take {megabytes(sizes.of_tiers)}"
        raise TooLargeError(
            f"the request needs about {megabytes(need)} of memory, and the server has "
            f"{megabytes(most)} for it (--max-memory-bytes)"
            + cause
            * (need - sizes.of_tiers <= most)
        )


def megabytes(count: float) -> str:
    return f"{count / 1e6:,.0f} MB"


@dataclass
class Sizes:
    variables: int = 0
    rows: int = 0
    nonzeros: int = 0
    objectives: int = 0
    products: int = 0
    """Each may take a helper variable and a helper row."""
    product_terms: int = 0
    """They are among the nonzeros too."""
    added_rows: int = 0
    """That soft bounds, capacities and budgets may stand for. Only the worker counts them."""
    added_nonzeros: int = 0
    tiers: int = 0
    """The different priorities. Only the worker counts them."""
    has_integers: bool = False
    has_later: bool = False
    """Then it grows by its scenarios, which only the worker counts."""
    relaxes_integers: bool = False
    message: int = 0
    unread: int = 0
    field: int = 1
    """The one that holds the problem."""
    seconds: float = 0.0
    """Its time limit."""

    @property
    def counts(self) -> dict[str, int]:
        names = ("variables", "rows", "nonzeros", "objectives")
        return {name: getattr(self, name) for name in names}

    @property
    def elements(self) -> int:
        return self.variables * (1 + self.objectives) + self.rows + self.nonzeros + self.products

    @property
    def is_tiny(self) -> bool:
        return self.elements < _TINY and not self.has_later

    @property
    def of_tiers(self) -> int:
        return _PER_TIER_CELL * self.tiers * (self.variables + self.rows + self.added_rows)

    @property
    def need(self) -> int:
        """Bytes, beyond those of an idle worker."""
        return (
            _PER_MESSAGE_BYTE * self.message
            + _PER_UNREAD_BYTE * self.unread
            + (_PER_VARIABLE + _PER_COST * self.objectives) * (self.variables + self.products)
            + _PER_ROW * (self.rows + self.products + self.added_rows)
            + _PER_NONZERO * self.added_nonzeros
            + _PER_NONZERO * (self.nonzeros + (_TERM_COPIES - 1) * self.product_terms)
            + self.of_tiers
        )

    def share(self, most: float) -> int:
        """Bytes to set aside, of `most`. Each tree of a slow integer search needs as much again.

        A quick one has a single tree, so the others are never a reason to refuse it.
        """
        if self.is_tiny or self.relaxes_integers or not self.has_integers:
            return self.need
        trees = most_trees(self.variables + self.rows + self.nonzeros)
        return max(self.need, int(min(trees * self.need, _MOST_FOR_TREES * most)))


def sizes_of(
    request: memoryview, limits: Mapping[str, float], name: str, shared: bytes = b""
) -> Sizes:
    """Raises if the request is over a limit, or is no message called `name`."""
    sizes = Sizes(message=len(request) + len(shared), seconds=limits["solve_seconds"])
    if name.endswith("RunRequest"):  # only the worker can tell what its files hold
        sizes.unread = len(request)
        return sizes
    try:
        for number, part, _ in _fields(request, _FEW_FIELDS, sizes):
            if number in (1, 15):
                sizes.field = number
                _measure(part, sizes, int(limits["objectives"]))
            elif number == (5 if name.endswith("CurveRequest") else 6):
                _read_options(part, sizes)
        if shared:
            _measure(memoryview(shared), sizes, int(limits["objectives"]))
    except (IndexError, KeyError):
        raise not_a_message(name) from None
    sizes.rows = max(sizes.rows - 1, 0)
    for what, amount in sizes.counts.items():
        require_within(limits, what, amount)
    return sizes


def _measure(problem: memoryview, sizes: Sizes, most_objectives: int) -> None:
    for part, content, _ in _fields(problem, _FEW_FIELDS + most_objectives, sizes):
        if part == 2:
            sizes.objectives += 1
            if sizes.objectives > most_objectives:
                return
        for number, array, value in (
            _fields(content, _FEW_FIELDS, sizes) if part in (1, 2, 3) else ()
        ):
            if (part, number) == (1, 1):
                sizes.variables = value if value < 2**31 else 0
            elif (part, number) == (1, 4):
                sizes.has_integers |= 1 in bytes(array)
            elif (part, number) == (1, 10):
                sizes.has_later |= 1 in bytes(array)
            elif (part, number) == (3, 1):
                sizes.rows += len(array) // 4
            elif (part, number) == (3, 2):
                sizes.nonzeros += len(array) // 4
            elif (part, number) in _PRODUCTS:
                _measure_products(array, sizes)


def _read_options(options: memoryview, sizes: Sizes) -> None:
    for number, content, value in _fields(options, _FEW_FIELDS, sizes):
        if number == 3:
            sizes.relaxes_integers = bool(value)
        elif number == 2 and len(content) == 8:
            sizes.seconds = min(sizes.seconds, *struct.unpack("<d", content))


def _measure_products(products: memoryview, sizes: Sizes) -> None:
    for number, array, _ in _fields(products, _PRODUCT_FIELDS, sizes):
        if number == 2:
            sizes.products += len(array) // 32
        elif number == 4:
            sizes.product_terms += len(array) // 4
            sizes.nonzeros += len(array) // 4


def parts_of(batch: bytes) -> tuple[list[memoryview], bytes | None, bool]:
    """The fields of a SolveManyRequest."""
    rest = Sizes()
    try:
        fields = list(_fields(memoryview(batch), MAX_BATCH_ITEMS + _FEW_FIELDS, rest))
    except (IndexError, KeyError):
        raise not_a_message("flexlp.v1.SolveManyRequest") from None
    items = [item for number, item, _ in fields if number == 1]
    if rest.unread or len(items) > MAX_BATCH_ITEMS:
        raise TooLargeError(f"items: at most {MAX_BATCH_ITEMS} fit in one message")
    shared = [part for number, part, _ in fields if number == 2]
    return items, b"".join(shared) if shared else None, any(v for n, _, v in fields if n == 3)


def _fields(message: memoryview, most: int, sizes: Sizes) -> Iterator[tuple[int, memoryview, int]]:
    """The first fields: each one's number, content and varint. The rest count as unread."""
    at, end = 0, len(message)
    for _ in range(most):
        if at == end:
            return
        tag, at = _varint(message, at)
        if tag & 7 in (0, 2):
            value, at = _varint(message, at)
            width = value if tag & 7 else 0
        else:
            value, width = 0, _FIXED_WIDTHS[tag & 7]
        if at + width > end:
            raise IndexError
        yield tag >> 3, message[at : at + width], value
        at += width
    sizes.unread += end - at


def _varint(message: memoryview, at: int) -> tuple[int, int]:
    if (byte := message[at]) < 0x80:
        return byte, at + 1
    value = 0
    for i in range(10):
        value |= ((byte := message[at + i]) & 0x7F) << 7 * i
        if byte < 0x80:
            return value, at + i + 1
    raise IndexError
