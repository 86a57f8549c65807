"""Start an exercise file, and try one with many variants."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from symq.course import typeset, writeup
from symq.course.exercise import Exercise, fault
from symq.course.judging import judge_answer, judge_derivation
from symq.course.parallel import in_parallel
from symq.course.selection import What, select
from symq.course.solving import SolvedExercise, SolvedPart, choose_parameters, meets_conditions, solve
from symq.course.variants import candidates, if_stable, no_variant, spelt
from symq.errors import InputError

_SECONDS_A_VARIANT = 0.5


def start_exercise(path: Path) -> Path:
    if not path.name:
        raise InputError("Give the new file a name, such as ticket-desk.md.")
    if path.suffix.lower() != ".md":
        path = path.with_name(f"{path.name}.md")
    example = Path(__file__).with_name("example.md").read_bytes()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(example)
    except OSError as error:
        raise InputError(
            f"Cannot create {error.filename or path}: {error.strerror}. Give a new name."
        ) from None
    return path


@dataclass
class Trial:
    """How one exercise fared. `faults` has each message with the variants that gave it."""

    name: str
    tried: int = 0
    unstable: int = 0
    failed: int = 0
    faults: dict[str, list[str]] = field(default_factory=dict)

    def __str__(self) -> str:
        lines = []
        for message, variants in self.faults.items():
            more = f" (and {len(variants) - 1} more)" if variants[1:] else ""
            lines += [message, *[f"  with {variants[0]}{more}"] * any(variants)]
        verdict = f"{self.failed} failed" if self.failed else "see above" if self.faults else "none failed"
        unstable = f"; {self.unstable} unstable, which no sheet will use" if self.unstable else ""
        lines.append(
            f"{self.name}: {self.tried} variant{'s' * (self.tried != 1)} tried, {verdict}{unstable}."
        )
        return "\n".join(lines)


def try_exercises(what: What, seeds: int) -> list[Trial]:
    """Try each exercise with its usual numbers and then other choices, up to `seeds` different ones."""
    if seeds < 1:
        raise InputError(f"--seeds is {seeds}, but it counts the variants to try. Give 1 or more.")
    typeset.require_tools(["pdf"])
    exercises = select(what).exercises.values()
    trials = {x.name: Trial(x.name) for x in exercises}
    jobs = [(x, parameters) for x in exercises for parameters in _to_try(x, seeds, trials[x.name])]
    for (exercise, parameters), faults in zip(
        jobs, in_parallel(_try, jobs, "Variants", _SECONDS_A_VARIANT), strict=True
    ):
        trial = trials[exercise.name]
        trial.tried += 1
        if faults is None and parameters == choose_parameters(exercise, {}):
            faults = [str(fault(exercise.path, 1, "The first choices are unstable. Put stable ones first."))]
        trial.unstable += faults is None
        trial.failed += bool(faults)
        for message in faults or ():
            trial.faults.setdefault(message, []).append(spelt(parameters))
    return list(trials.values())


def _to_try(exercise: Exercise, count: int, trial: Trial) -> list[dict[str, str]]:
    usual = choose_parameters(exercise, {})
    try:
        chosen = list(itertools.islice(candidates(exercise, seed=0), count))
        if not chosen:
            raise no_variant(exercise, unstable=0)
        if not meets_conditions(exercise, usual):
            message = "The first choices do not meet the conditions. Put others first."
            trial.faults[str(fault(exercise.path, exercise.conditions[0].line, message))] = [spelt(usual)]
            return chosen
    except InputError as error:
        trial.faults[str(error)] = [""]
        return []
    return [usual, *(x for x in chosen if x != usual)][:count]


def _try(job: tuple[Exercise, dict[str, str]]) -> list[str] | None:
    """What is wrong with one variant; None if it is unstable."""
    try:
        solved = if_stable(*job)
    except InputError as error:
        return [str(error)]
    if solved is None:
        return None
    return [str(fault(solved.exercise.path, *found)) for found in _faults(solved)]


def _faults(solved: SolvedExercise) -> Iterator[tuple[int, str]]:
    exercise = solved.exercise
    passages = [(exercise.story.line, solved.story)]
    is_usual = solved.parameters == choose_parameters(exercise, {})
    again = solve(exercise) if is_usual else solved
    for part, found, repeated in zip(exercise.parts, solved.parts, again.parts, strict=True):
        if found.answer != repeated.answer:
            yield part.code.line, f"The answer to part {part.label} differs from run to run. Give it a seed."
        if message := _fault_of_answer(found):
            yield part.code.line, f"The answer to part {part.label} {message}"
        sources = (part.question, *part.hints, part.approach, part.conclusion)
        texts = (found.question, *found.hints, found.approach, found.conclusion)
        passages += [(source.line, text) for source, text in zip(sources, texts, strict=True)]
        passages += [(part.code.line, x.to_markdown()) for x in found.working]
        passages.append((part.code.line, writeup.marked_answer(found)))
    if _fault_of_text("\n\n".join(text for _, text in passages)):
        yield from ((line, message) for line, text in passages if (message := _fault_of_text(text)))


def _fault_of_answer(part: SolvedPart) -> str:
    answer = part.answer
    if answer.is_infinite or (answer.is_number and answer.evalf().is_real is False):
        return f"is {answer}, which is not a finite real number."
    verdict = (
        judge_derivation(part, part.working[0].to_text())[0]
        if part.asks_for_steps
        else judge_answer(part, answer)
    )
    return "" if verdict.ok else f"fails its own self-check, as {verdict.status}: {verdict.message}"


def _fault_of_text(markdown: str) -> str:
    try:
        typeset.markdown_file(markdown, "pdf", title="Trial")
    except InputError as error:
        return str(error)
    return ""
