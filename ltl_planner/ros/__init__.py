"""Thin nodes, and converters to and from their messages."""
