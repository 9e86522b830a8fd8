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
