"""Directed graphs, given as the list of each node's successors."""

import math
from collections.abc import Collection, Iterable, Sequence

Graph = Sequence[Collection[int]]


def distances(graph: Graph, starts: Iterable[int], stops: Collection[int] = ()) -> dict[int, int]:
    """The fewest moves to each node that can be reached. No path goes on from one of the `stops`."""
    found = dict.fromkeys(starts, 0)
    waiting = list(found)
    for node in waiting:
        for successor in () if node in stops else graph[node]:
            if successor not in found:
                found[successor] = found[node] + 1
                waiting.append(successor)
    return found


def reverse(graph: Graph) -> list[list[int]]:
    predecessors: list[list[int]] = [[] for _ in graph]
    for node, successors in enumerate(graph):
        for successor in successors:
            predecessors[successor].append(node)
    return predecessors


def components(graph: Graph) -> list[list[int]]:
    """The sets of nodes that can all reach each other, in order, by Kosaraju's two searches."""
    finished, seen = [], set()
    path = [(-1, iter(range(len(graph))))]
    while path:
        successor = next((x for x in path[-1][1] if x not in seen), None)
        if successor is None:
            finished.append(path.pop()[0])
        else:
            seen.add(successor)
            path.append((successor, iter(graph[successor])))
    predecessors, found = reverse(graph), []
    for leader in reversed(finished[:-1]):
        if leader in seen:
            seen.remove(leader)
            members = [leader]
            for member in members:
                joining = seen.intersection(predecessors[member])
                seen -= joining
                members += joining
            found.append(sorted(members))
    return sorted(found)


def period(graph: Graph, component: Sequence[int]) -> tuple[int, dict[int, int]]:
    """The greatest common divisor of a component's cycles (0 if it has none), and its nodes' depths."""
    inside = set(component)
    depths = distances(graph, component[:1], {x for node in component for x in graph[node]} - inside)
    gaps = {depths[node] + 1 - depths[x] for node in component for x in graph[node] if x in inside}
    return math.gcd(*gaps), {node: depths[node] for node in component}
