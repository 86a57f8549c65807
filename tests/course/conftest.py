import pytest

EXERCISE = """\
---
format: 1
title: The ticket desk
parameters:
  arrivals: [2, 2.5]
---

Travellers arrive at {{ arrivals }} a minute.

```python
import symq

model = symq.queue("M/M/1", lam=arrivals, mu=5)
```

## Part a {unit: seconds}

How long does a traveller stay?

### Hint

Use Little's law.

### Solution

Work in minutes.

```python
working = model.derive("W")
answer = 60 * working.result
```

That makes {{ answer }} seconds.
"""


@pytest.fixture
def exercise_file(tmp_path):
    """Writes a small exercise file, after replacing `old` with `new` in it."""

    def write(old="", new="", encoding="utf-8"):
        assert old in EXERCISE
        path = tmp_path / "ticket-desk.md"
        path.write_bytes(EXERCISE.replace(old, new).encode(encoding))
        return path

    return write
