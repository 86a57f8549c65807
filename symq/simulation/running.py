"""`simulate`: its options, the length of a run, and the replications."""

import math
import numbers
import random
import secrets
from collections.abc import Iterator
from typing import Any

import numpy as np

from symq.errors import InputError, UnstableError, UnsupportedError
from symq.model import Model
from symq.networks.base import Network
from symq.notation import _exact
from symq.queues.base import Queue
from symq.simulation.estimates import Settings, Simulation
from symq.simulation.ledger import Observed, observe
from symq.simulation.paths import chain_path, is_chain
from symq.simulation.plan import Plan, plan_of
from symq.simulation.sampling import require_values

# For each replication. The warm-up and the duration are in units of the model's memory.
_FEWEST_VISITS, _MOST_VISITS = 3_000, 20_000
_WARM_UP, _DURATION = 5, 100
_CROWD_PER_VISIT = 150  # looking through this many servers and customers costs Ciw as much as a visit
_MOST_HELD = 2e7


def simulate(
    model: Any,
    *,
    duration: Any = None,
    warm_up: Any = None,
    replications: int | None = None,
    seed: int | None = None,
    confidence: Any = 0.95,
    start: Any = None,
    progress: bool = True,
) -> Any:
    """Simulate a queue or a network, and show each estimate beside the derived value; or follow a chain.

    Each of the `replications` (10) starts empty, runs for the `warm_up`, and is measured for the `duration`.
    Both are in the model's unit of time, and are scaled to its load if they are left out. A chain gives one
    sample path, from the state `start`. The same `seed` gives the same result.

    >>> import symq
    >>> result = symq.simulate(symq.queue("M/M/1", lam=1, mu=2), seed=1, confidence=0.999)
    >>> result.L.derived, result.L.derived in result.L
    (1.0, True)
    """
    if not (isinstance(model, Queue | Network) or is_chain(model)):
        given = model._title if isinstance(model, Model) else f"the {type(model).__name__} {model!r:.60}"
        raise InputError(
            f"simulate takes a queue, a network or a chain, such as symq.queue('M/M/1', lam=1, mu=2), "
            f"not {given}."
        )
    seed = secrets.randbelow(10**6) if seed is None else _whole(seed, "seed", 0)
    duration = None if duration is None else _number(duration, "duration", "above 0", math.ulp(0))
    if is_chain(model):
        if warm_up is not None or replications is not None:
            raise InputError("A chain gives one sample path, so it takes no warm_up or replications.")
        _require_numbers(model)
        return chain_path(model, start, duration, np.random.default_rng(seed))
    if start is not None:
        raise InputError("start is for chains. A queue or a network starts empty, and is given a warm_up.")
    warm_up = None if warm_up is None else _number(warm_up, "warm_up", "from 0 up", 0)
    level = _number(confidence, "confidence", "between 0 and 1, such as 0.95", 1e-9, 1)
    count = _whole(10 if replications is None else replications, "replications", 1)
    _require_numbers(model)
    plan = plan_of(model)
    settings = _settings(model, plan, duration, warm_up)._replace(seed=seed, confidence=level)
    if (visits := count * (settings.warm_up + settings.duration) * plan.pace) > _MOST_HELD:
        raise InputError(
            f"These runs would have about {visits:.0e} customers, and {_MOST_HELD:.0e} is the most. "
            "Give a shorter duration or warm_up, or fewer replications."
        )
    return Simulation(model, list(_replicated(model, plan, settings, count, progress)), settings)


def _whole(value: Any, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} = {value!r:.60}, but it must be a whole number from {least} up.")
    return int(value)


def _number(value: Any, name: str, allowed: str, least: float, limit: float = math.inf) -> float:
    exact = _exact(value, name)
    if not (exact.is_number and exact.is_real and least <= float(exact) < limit):
        raise InputError(f"{name} = {value!r:.60}, but it must be a finite number {allowed}.")
    return float(exact)


def _require_numbers(model: Model) -> None:
    if isinstance(model, Queue):  # a law that is left open is the fault to name, and not its moments
        for law in model._description.laws.values():
            require_values(law)
    if model.parameters:
        names = ", ".join(model.parameters)
        raise InputError(f"A simulation needs numbers. Give {names} a value first, with subs.")


def _settings(model: Model, plan: Plan, duration: float | None, warm_up: float | None) -> Settings:
    notes, chosen = [], duration is None
    try:
        model._require_steady_state()
    except UnstableError as error:
        if duration is None:
            raise UnstableError(f"{error} To watch it grow, give simulate a duration.", error.load) from None
        notes.append("The model is unstable, so these numbers describe only a run of this length.")
        warm_up = warm_up or 0.0
    except UnsupportedError:  # the run itself will show a drift
        pass
    if duration is None:
        affordable = _MOST_VISITS / plan.pace / (1 + plan.crowd / _CROWD_PER_VISIT)
        duration = _rounded(min(max(_FEWEST_VISITS / plan.pace, _DURATION * plan.memory), affordable))
    if warm_up is None:
        warm_up = _rounded(min(max(_WARM_UP * plan.memory, duration / 50), duration))
    if not notes and (warm_up < 2 * plan.memory or duration < 10 * plan.memory):
        notes.append(
            "The runs are short for this load, so the start may bias them. For a steady state, try "
            f"warm_up={_rounded(_WARM_UP * plan.memory):g} and duration={_rounded(20 * plan.memory):g}."
        )
    return Settings(0, warm_up, duration, 0, chosen, tuple(notes))


def _rounded(time: float) -> float:
    return float(f"{time:.2g}")


def _replicated(
    model: Model, plan: Plan, settings: Settings, count: int, progress: bool
) -> Iterator[Observed]:
    from tqdm.auto import tqdm

    from symq.simulation.engine import Run

    hair = 1e-10 * settings.duration  # so that rounding does not decide whether a timetabled arrival counts
    start, end = settings.warm_up + hair, settings.warm_up + settings.duration + hair
    look = "simulating {percentage:3.0f}%|{bar}| {remaining} left"
    found = random.getstate()  # Ciw draws from Python's own generator
    try:
        with tqdm(
            total=1.000001 * count, bar_format=look, leave=False, delay=1, disable=not progress or None
        ) as bar:
            for rng in np.random.default_rng(settings.seed).spawn(count):
                random.seed(rng.bytes(16))
                run = Run(plan, rng)
                for part in run.until(end):
                    bar.update(part)
                yield _gathered(model, run, start, end)
    finally:
        random.setstate(found)


def _gathered(model: Any, run: Any, start: float, end: float) -> Observed:
    """The run's measures under the names that the model has for them."""
    stations = [
        observe(x.ledger, start, end, x.plan.servers, bool(x.plan.batch)) for x in run.transitive_nodes
    ]
    first, whole = stations[0], observe(run.whole, start, end)
    if isinstance(model, Queue):
        first.parts = [observe(ledger, start, end) for ledger in run.classes]
        if model._description.retrial is None:
            return first
        whole.numbers |= {"Lq": stations[1].numbers["L"], "utilization": first.numbers["utilization"]}
        whole.samples |= dict.fromkeys(("in_queue", "orbit"), stations[1].samples["in_system"])
        return whole
    if model._plan.population is None:
        kept = {x: whole.numbers[x] for x in ("L", "W", "p0", "p_block", "lam_eff")}
        kept["throughput"] = kept["lam_eff"]
    else:
        # The response time is spent away from the first station with endless servers, if there is one.
        pairs = zip(stations, run.plan.stations, strict=True)
        home = next((x.numbers for x, y in pairs if y.servers == math.inf and x.numbers["lam_eff"]), None)
        population, flow = whole.numbers["L"], first.numbers["lam_eff"]
        away, returns = (population - home["L"], home["lam_eff"]) if home else (population, flow)
        kept = {"L": population, "throughput": flow, "response_time": away / returns if returns else math.nan}
    whole.numbers, whole.parts = kept, stations
    whole.samples = {x: whole.samples[x] for x in ("in_system", "sojourn")}
    return whole
