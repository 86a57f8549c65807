"""The curves between states and the places of their labels, each chosen to keep clear of what is there."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from symq.visuals.sketch import RADIUS
from symq.visuals.state_layout import Points

Move = tuple[int, int]
_ALONG = np.linspace(0, 1, 120)
_LABEL_PLACES = (0.5, 0.43, 0.57, 0.36, 0.64, 0.29, 0.71, 0.22, 0.15)
_LOOP_RADIUS = 12
_CLASH = 1000


class Box(NamedTuple):
    """A node or a label: its centre, and half its width + i × half its height."""

    centre: complex
    half: complex

    def gaps(self, points: Points, rounding: float = 0) -> np.ndarray:
        """How far outside each point is, with the corners rounded. Inside, 0 or less."""
        offsets = points - self.centre
        across = np.maximum(abs(offsets.real) - self.half.real + rounding, 0)
        return np.hypot(across, np.maximum(abs(offsets.imag) - self.half.imag + rounding, 0)) - rounding

    def meets(self, other: "Box") -> bool:
        offset, reach = self.centre - other.centre, self.half + other.half
        return abs(offset.real) < reach.real and abs(offset.imag) < reach.imag

    def reach(self, direction: complex) -> float:
        return abs(self.half.real * direction.real) + abs(self.half.imag * direction.imag)


class Routes:
    """`labels` gives the half size of each move's label. `clashes` counts what could not be kept apart."""

    def __init__(self, nodes: Sequence[Box], labels: Mapping[Move, complex]) -> None:
        self._nodes, self._sizes = nodes, labels
        self.curves: dict[Move, Points] = {}
        self.labels: dict[Move, Box] = {}
        self.clashes = sum(one.meets(other) for i, one in enumerate(nodes) for other in nodes[:i])
        moves = sorted(
            (x for x in labels if x[0] != x[1]), key=lambda x: abs(nodes[x[0]].centre - nodes[x[1]].centre)
        )
        for move in moves:
            self.curves[move] = min(
                self._arches(move), key=lambda option: option[0] + self._crowding(option[1], move)
            )[1]
        for move in (x for x in labels if x[0] == x[1]):
            self._add_loop(move)
        for move in moves:
            self._add_label(move)

    def _arches(self, move: Move) -> list[tuple[float, Points]]:
        """Curves with their costs. Two opposite moves each keep to their left, by the room for a label."""
        source, target = (self._nodes[i] for i in move)
        span = target.centre - source.centre
        left = 1j * span / abs(span)
        least = Box(0, self._sizes[move]).reach(left) + 4 if move[::-1] in self._sizes else 0
        bends = [0, 14, 30, 46, 64, 90] if least else [0, 14, -14, 30, -30, 46, -46, 64, -64, 90, -90]
        options = []
        for bend in bends:
            control = source.centre + span / 2 + 2 * (least + bend) * left
            curve = (
                (1 - _ALONG) ** 2 * source.centre
                + 2 * _ALONG * (1 - _ALONG) * control
                + _ALONG**2 * target.centre
            )
            outside = curve[(source.gaps(curve, RADIUS) > 0) & (target.gaps(curve, RADIUS) > 1)]
            options.append((abs(bend) / 6, outside if len(outside) > 2 else curve))
        return options

    def _crowding(self, curve: Points, move: Move) -> float:
        others = (node for i, node in enumerate(self._nodes) if i not in move)
        cost = sum(
            _CLASH * (gap < 4) + max(16 - gap, 0)
            for gap in (node.gaps(curve, RADIUS).min() for node in others)
        )
        if self.curves:
            near = abs(curve[::4, None] - self._drawn(without=move)).min(axis=1) < 6
            cost += 40 * near.mean()
        return cost

    def _drawn(self, without: Move) -> Points:
        return np.concatenate(
            [[np.inf], *(curve[::2] for move, curve in self.curves.items() if move != without)]
        )

    def _add_loop(self, move: Move) -> None:
        node, options = self._nodes[move[0]], []
        drawn = self._drawn(without=move)
        for direction in 1j * np.exp(
            2j * np.pi * np.array([0, 8, 4, 12, 2, 14, 6, 10, 1, 15, 7, 9, 3, 13, 5, 11]) / 16
        ):
            ray = node.centre + direction * np.arange(0, 2 * abs(node.half))
            centre = ray[node.gaps(ray, RADIUS) <= 0][-1] + 0.6 * _LOOP_RADIUS * direction
            circle = centre - _LOOP_RADIUS * direction * np.exp(-2j * np.pi * _ALONG)
            curve = circle[node.gaps(circle, RADIUS) > 0.5]
            label = Box(0, self._sizes[move])
            label = label._replace(centre=centre + (_LOOP_RADIUS + label.reach(direction) + 1) * direction)
            room = min(abs(drawn - centre).min() - _LOOP_RADIUS, label.gaps(drawn).min(), 14)
            options.append((self._label_cost(label, drawn) - 3 * room, curve, label))
        cost, self.curves[move], self.labels[move] = min(options, key=lambda option: option[0])
        self.clashes += cost > 0

    def _add_label(self, move: Move) -> None:
        curve, drawn, options = self.curves[move], self._drawn(without=move), []
        for rank, place in enumerate(_LABEL_PLACES):
            label = Box(curve[int(place * len(curve))], self._sizes[move])
            hides_ends = label.gaps(curve[-1:])[0] < 12 or label.gaps(curve[:1])[0] < 3
            options.append((self._label_cost(label, drawn) + _CLASH * hides_ends + rank, label))
        cost, self.labels[move] = min(options, key=lambda option: option[0])
        self.clashes += cost >= _CLASH

    def _label_cost(self, label: Box, drawn: Points) -> float:
        """A label on another move's curve could be taken for that move's."""
        covered = sum(label.meets(other) for other in (*self._nodes, *self.labels.values()))
        gap = label.gaps(drawn).min()
        return 10 * _CLASH * covered + _CLASH * (gap == 0) + 2 * max(6 - gap, 0)
