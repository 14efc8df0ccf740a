"""Questions to the person at the laptop, where there is one."""

import sys

from secador import terminal


def at_keyboard() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def agrees(question: str) -> bool | None:
    """Return the answer, or None with nobody to ask."""
    return terminal.confirm(question, err=True) if at_keyboard() else None
