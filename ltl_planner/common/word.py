"""Enums whose values are words that users see."""

from enum import Enum


class Word(str, Enum):
    """It prints as its value on every Python, as `enum.StrEnum` does from 3.11 on."""

    __str__ = str.__str__
