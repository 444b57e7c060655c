"""Which classes count as positive."""

import re
from collections.abc import Sequence
from typing import Any

_CONTROL = re.compile(
    r"(healthy|normal|normotensive|controls?|ctrl|ctl|hc|nor|sinus|nsr|negative|neg|none|false"
    r"|baseline|rest|no|non|not|without)([\W_].*)?|0(\.0)?",
    re.IGNORECASE,
)


def positive_classes(classes: Sequence[Any], positive: Any = None) -> tuple[Any, ...]:
    """Return the positive classes, or none if each class is to be set against the rest in turn."""
    if positive is None:
        controls = [label for label in classes if _CONTROL.fullmatch(str(label).strip())]
        if len(controls) == 1 and len(classes) > 1:
            return tuple(label for label in classes if label != controls[0])
        return (classes[-1],) if len(classes) <= 2 else ()
    chosen = list(positive) if isinstance(positive, list | tuple | set) else [positive]
    if not chosen or any(label not in classes for label in chosen):
        raise ValueError(f"positive must be among the labels {list(classes)}; got {positive!r}.")
    return tuple(label for label in classes if label in chosen)


def describe_positive(positive: Sequence[Any]) -> str:
    """Put the positive classes into words."""
    return " or ".join(map(str, positive)) if positive else "each class in turn"
