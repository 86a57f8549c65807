"""The chapters of the course, and finding exercises by chapter, name or file."""

from dataclasses import dataclass
from pathlib import Path

from symq.course.exercise import Exercise
from symq.course.reader import read_exercise
from symq.errors import InputError, unknown_name

BANK = Path(__file__).with_name("bank")


@dataclass(frozen=True)
class Chapter:
    number: int
    topic: str
    title: str

    @property
    def stem(self) -> str:
        return f"{self.number:02}_{self.topic}"

    @property
    def notebook_name(self) -> str:
        """The file name of the chapter, of its exercises and of its solutions, each in its folder."""
        return f"{self.stem}.ipynb"

    def exercises(self) -> list[Exercise]:
        own = map(read_exercise, (BANK / self.stem).glob("*.md"))
        return sorted(own, key=lambda exercise: exercise.number or 0)


CHAPTERS = (
    Chapter(0, "tour", "A ten-minute tour"),
    Chapter(1, "littles_law", "Queues, Kendall's notation and Little's law"),
    Chapter(2, "discrete_chains", "Discrete-time Markov chains"),
    Chapter(3, "continuous_chains", "Continuous-time chains and the Poisson process"),
    Chapter(4, "birth_death", "Birth-death processes"),
    Chapter(5, "mm1", "M/M/1 and M/M/1/K"),
    Chapter(6, "many_servers", "Many servers"),
    Chapter(7, "finite_systems", "Loss systems, finite storage and finite populations"),
    Chapter(8, "stages_and_batches", "Stages and batches"),
    Chapter(9, "gm1", "G/M/1"),
    Chapter(10, "mg1", "M/G/1 and Pollaczek-Khinchin"),
    Chapter(11, "busy_period", "Busy periods"),
    Chapter(12, "open_networks", "Open networks"),
    Chapter(13, "closed_networks", "Closed networks and blocking"),
    Chapter(14, "further", "Priorities, disciplines, vacations and approximations"),
)


def find_chapter(number: str) -> Chapter:
    for chapter in CHAPTERS:
        if number.lstrip("0") == str(chapter.number).lstrip("0"):
            return chapter
    known = ", ".join(f"{chapter.number} ({chapter.title})" for chapter in CHAPTERS)
    raise InputError(f"There is no chapter {number}. Choose from: {known}.")


def find_exercise(name: str | Path) -> Exercise:
    """The bank's exercise of that name, or the file at that path. A path has a folder or a suffix."""
    bank = bank_files()
    if str(name) in bank:
        return read_exercise(bank[str(name)])
    path = Path(name)
    if path.suffix or path.name != str(name):
        return read_exercise(path)
    if (file := Path(f"{name}.md")).is_file():
        raise InputError(f"The course has no exercise {name!r}. For your file, write {file}.")
    nearest = unknown_name("exercise", str(name), bank).partition(" Choose from")[0]
    raise InputError(f"{nearest} docs/course.md lists them. For a file, give its name with the .md.")


def bank_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BANK.glob("*/*.md"))}
