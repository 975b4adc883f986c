"""HTML in which text stays text."""

from html import escape


class Markup(str):
    """HTML that we made. Any other string is text."""


def tag(name: str, *children: str, kind: str = "") -> Markup:
    """An element, whose class is `kind`."""
    opening = f'{name} class="{escape(kind)}"' if kind else name
    return Markup(f"<{opening}>{joined(*children)}</{name}>")


def prose(text: str) -> Markup:
    """A message of ours, in which `backticks` mark code."""
    parts = enumerate(text.split("`"))
    return joined(*(tag("code", part) if number % 2 else part for number, part in parts))


def joined(*parts: str) -> Markup:
    """Markup and text, one after the other."""
    return Markup("".join(part if isinstance(part, Markup) else escape(part) for part in parts))
