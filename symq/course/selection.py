"""What goes on a sheet: chapters, exercises and derivations, in any mix."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

from symq.course.catalog import find_chapter, find_exercise
from symq.course.exercise import Exercise
from symq.course.output import file_stem
from symq.derivation import Derivation
from symq.errors import InputError

Item = str | int | os.PathLike[str] | Derivation
What = Item | Iterable[Item]


@dataclass(frozen=True)
class Selection:
    """The items of a sheet by their numbers on it, its subject, and the start of its file names."""

    items: dict[str, Exercise | Derivation]
    subject: str
    stem: str

    @property
    def exercises(self) -> dict[str, Exercise]:
        return {number: item for number, item in self.items.items() if isinstance(item, Exercise)}


def select(what: What) -> Selection:
    """An exercise that is asked for twice, as with its chapter, keeps its first place."""
    asked = list(what) if isinstance(what, Iterable) and not isinstance(what, str) else [what]
    items: list[Exercise | Derivation] = []
    named: dict[str, Exercise] = {}
    for item in (found for each in asked for found in _found(each)):
        if isinstance(item, Derivation) or (first := named.setdefault(item.name.casefold(), item)) is item:
            items.append(item)
        elif not first.path.samefile(item.path):
            raise InputError(
                f"{first.path} and {item.path} have one name, and saved answers refer to it. Rename one."
            )
    if not items:
        raise InputError(
            "There is no exercise in that. Give a chapter from 1 on, an exercise's name or a file."
        )
    if len(asked) == 1 and _is_chapter(asked[0]):
        chapter = find_chapter(str(asked[0]))
        subject, stem = f"Chapter {chapter.number}: {chapter.title}", f"chapter-{chapter.number}"
        return Selection({f"{chapter.number}.{x.number}": x for x in named.values()}, subject, stem)
    stem = file_stem(items[0].name) if len(items) == 1 and isinstance(items[0], Exercise) else "sheet"
    return Selection({str(number): item for number, item in enumerate(items, start=1)}, "", stem)


def _is_chapter(item: object) -> bool:
    return isinstance(item, str | int) and str(item).isdecimal()


def _found(item: object) -> Iterable[Exercise | Derivation]:
    if isinstance(item, Derivation):
        return [item]
    if _is_chapter(item):
        return find_chapter(str(item)).exercises()
    if isinstance(item, str | os.PathLike):
        return [find_exercise(os.path.expanduser(item))]
    raise InputError(
        "Give a chapter's number, an exercise's name or file, or a derivation such as model.derive('L'), "
        f"not the {type(item).__name__} {item!r:.60}."
    )
