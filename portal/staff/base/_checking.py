"""Lets a screen ask an operation's own check whether a button applies."""

from collections.abc import Callable
from typing import Any

from core.messages import Refusal


def passes(check: Callable[..., object], *args: Any, **kwargs: Any) -> bool:
    """Returns whether a check, which must change nothing, raises no `Refusal`."""
    try:
        check(*args, **kwargs)
    except Refusal:
        return False
    return True
