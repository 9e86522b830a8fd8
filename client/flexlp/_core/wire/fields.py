"""Writing a field of a message by hand. It needs neither numpy nor protobuf."""


def delimited(number: int, content: bytes) -> bytes:
    """An encoded message as a field of another."""
    return field_header(number, len(content)) + content


def field_header(number: int, size: int) -> bytes:
    header = bytearray()
    for value in (number << 3 | 2, size):
        while value > 0x7F:
            header.append(value & 0x7F | 0x80)
            value >>= 7
        header.append(value)
    return bytes(header)


def delimited_fields(message: bytes) -> list[tuple[int, bytes]]:
    """Each with its number. Any other field must be a varint, and is passed over."""
    found, at = [], 0
    while at < len(message):
        tag, at = _varint(message, at)
        size, at = _varint(message, at)
        if tag & 7 == 2:
            found.append((tag >> 3, message[at : at + size]))
            at += size
        elif tag & 7:
            raise ValueError("a field of fixed width")
    return found


def _varint(message: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    while message[at] > 0x7F:
        value, shift, at = value | (message[at] & 0x7F) << shift, shift + 7, at + 1
    return value | message[at] << shift, at + 1
