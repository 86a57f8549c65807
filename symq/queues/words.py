"""A queue from the words of a command line, as in `M/M/1/K lam=2 mu=3/2`."""

import re
from collections.abc import Iterable

from symq.errors import InputError
from symq.model import Model
from symq.queues import queue


def queue_from_words(words: Iterable[str]) -> Model:
    """Values are only ever read as numbers or options, never run."""
    kendall, *pairs = re.sub(r" *= *", "=", re.sub(r",(?= *\w+ *=)", " ", " ".join(words))).split() or [""]
    values: dict[str, str] = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not (name and equals and value):
            raise InputError(f"{pair!r} is not name=value. Write it like lam=3/2.")
        if name in values:
            raise InputError(f"{name} is given twice. Give it once.")
        values[name] = value
    return queue(kendall, **values)
