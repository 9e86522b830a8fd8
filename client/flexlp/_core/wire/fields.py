"""Writing a field of a message by hand. It needs neither numpy nor protobuf."""


def delimited(number: int, content: bytes) -> bytes:
    """An encoded message as a field of another."""
    return field_header(number, len(content)) + content


def field_header(number: int, size: int) -> bytes:
    header = bytearray([number << 3 | 2])
    while size > 0x7F:
        header.append(size & 0x7F | 0x80)
        size >>= 7
    header.append(size)
    return bytes(header)
