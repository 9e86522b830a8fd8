"""Conversions between the SDK's types and the proto, used at both ends of a call."""
