"""Programs and saved notebooks rely on every line of public_interface.txt.

A line may be added, or gain an optional keyword, and nothing else. To record that, run this file.
"""

import argparse
import inspect
import re
from pathlib import Path

import sympy

import symq
from symq import course, notation
from symq.cli import _parser
from symq.course import widgets
from symq.course.catalog import CHAPTERS
from symq.laws.law import CountLaw, TimeLaw
from symq.model import Model
from symq.queues.base import Queue

PROMISED = Path(__file__).with_name("public_interface.txt")
DOCS = Path(__file__).parents[1] / "docs"
FAMILIES = {"any model": Model, "any queue": Queue, "any count": CountLaw, "any time": TimeLaw}


def returned():
    """One of each kind of object that a public function hands back."""
    mm1 = symq.queue("M/M/1", lam=1, mu=2)
    priority = symq.queue("M/M/1/NP", lam=[1, 1], mu=[5, 5])
    network = symq.OpenNetwork(arrivals=[1], routing=[[0]], mu=[2])
    simulation = symq.simulate(mm1, duration=50, warm_up=5, replications=2, seed=1, progress=False)
    verdict = symq.check("x", "2x")
    return {
        "a priority queue": priority,
        "a priority class": priority.classes[0],
        "an approximation": symq.queue("G/G/1").approximation("kingman"),
        "a staffing": symq.queue("M/M/c", lam=20, mu=1).square_root_staffing(p_wait=0.2),
        "a chain's law": symq.DTMC([[0, 1], [1, 0]]).stationary,
        "a station": network.stations[0],
        "a table": network.rough_cut,
        "a customer": symq.Trace(interarrivals=[1], services=[1]).customers[0],
        "a simulation": simulation,
        "an estimate": simulation.L,
        "a verdict": verdict,
        "a counterexample": verdict.counterexample,
        "a report": symq.check_derivation("1 = 1"),
        "a self-check's verdict": course.SelfCheck("long-queues").check("a", ""),
    }


def signature(function):
    whole = inspect.signature(function)
    plain = [x.replace(annotation=x.empty) for x in whole.parameters.values() if x.name != "self"]
    return str(whole.replace(parameters=plain, return_annotation=whole.empty))


def members(thing):
    kind = thing if inspect.isclass(thing) else type(thing)
    own = {name for base in kind.__mro__ if base.__module__.startswith("symq") for name in vars(base)}
    own |= {
        *getattr(kind, "__dataclass_fields__", ()),
        *(getattr(thing, "__dict__", ()) if thing is not kind else ()),
    }
    found = {name: getattr(kind, name, None) for name in own if not name.startswith("_")}
    return {
        name + (signature(x) if inspect.isroutine(x) and callable(x) else "") for name, x in found.items()
    }


def described(label, thing):
    """Its members, less those that all of its family have."""
    kind = thing if inspect.isclass(thing) else type(thing)
    families = {name: x for name, x in FAMILIES.items() if issubclass(kind, x) and thing is not x}
    yield from (f"{label}: as {name}" for name in families)
    yield from (f"{label}: {x}" for x in sorted(members(thing).difference(*map(members, families.values()))))


def interface():
    for module in (symq, notation, course, widgets):
        for name in sorted(module.__all__):
            thing, label = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(thing):
                yield label + signature(thing)
            elif not inspect.isclass(thing) or issubclass(thing, sympy.Basic | Exception):
                yield label
            else:
                yield label + ("" if thing in (symq.Step, symq.Derivation) else signature(thing))
                yield from described(label, thing)
    for label, thing in (FAMILIES | returned()).items():
        yield from described(label, thing)
    (commands,) = (x for x in _parser()._actions if isinstance(x, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        yield from (f"$ symq {name} {' '.join(x.option_strings) or x.metavar}" for x in command._actions[1:])
    for chapter in CHAPTERS:
        yield f"chapter {chapter.number}: {chapter.notebook_name}"
        for x in chapter.exercises():
            yield f"exercise {x.name}({', '.join(x.choices)}): {' '.join(part.label for part in x.parts)}"


def test_the_interface_is_what_was_promised():
    promised, found = set(PROMISED.read_text(encoding="utf-8").splitlines()), set(interface())
    assert promised - found == set(), "These were promised. Put them back."
    assert found - promised == set(), "These are new. Make them private, or promise them: run this file."


def test_the_reference_has_every_public_name():
    words = set(re.findall(r"\w+", (DOCS / "reference.md").read_text(encoding="utf-8")))
    assert {*symq.__all__, *course.__all__, *notation.__all__} - words == set()


def test_links_in_the_manual_lead_somewhere():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
        return {"", *(re.sub(r"[^\w\- ]", "", x).lower().replace(" ", "-") for x in headings)}

    for page in (*DOCS.glob("*.md"), DOCS.parent / "README.md"):
        for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            assert not anchor or anchor in anchors(target), (page.name, file, anchor)


if __name__ == "__main__":
    PROMISED.write_text("".join(f"{line}\n" for line in interface()), encoding="utf-8")
