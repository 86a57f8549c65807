"""The number in a birth-death queue as others see it: the waiting line, arrivals, entrants, leavers."""

from typing import TYPE_CHECKING

import sympy
from sympy import Expr

from symq.algebra.exact import substitute
from symq.chains.product_form import ProductForm, Ratio
from symq.derivation.names import Name, Range, subscripted
from symq.derivation.prose import say
from symq.derivation.steps import Step
from symq.laws.counts import Counts, Lettering, Piece

if TYPE_CHECKING:
    from symq.queues.exponential_servers import ExponentialServers
    from symq.queues.measures import QueueWorkings


def in_queue(work: "ExponentialServers") -> Counts:
    """The number waiting, at a random time."""
    law, n, servers, board = work.in_system, work.n, work.servers, work.board
    lettering = _lettering(work, "q", ("r", "u"), "P_q")
    r, zero = subscripted(lettering.probability), sympy.S.Zero
    if not work.can_wait:
        return Counts(
            board, lettering, [Piece(zero, zero, r[0])], [work.nobody_waits(r[0], 1)], (), lambda: work.Lq
        )
    beyond = law.from_state(servers + 1)
    total = law.mass(servers + 1)
    empty = board.result(
        say("Nobody waits unless there are more than {} in the system.", servers),
        r[0],
        1 - sympy.Sum(law.p[n], (n, servers + 1, law.last)),
        1 - total.value,
        needs=law.support,
        conditions=total.conditions,
    )
    pieces = [
        Piece(x.first - servers, x.last - servers, substitute(x.term, {n: n + servers})) for x in beyond
    ]
    reason = say("With {} waiting, all the servers are busy too.", n)
    shift = board.statement(reason, r[n], law.p[n + servers], where=Range(n, sympy.S.One, law.last - servers))
    support = [*law.support, empty, shift]
    return Counts(board, lettering, [Piece(zero, zero, r[0]), *pieces], support, known_mean=lambda: work.Lq)


def seen_on_arrival(work: "QueueWorkings") -> Counts:
    """The number that an arrival finds, whether or not it enters."""
    lettering = _lettering(work, "a", ("alpha", "u"), "A")
    if not work.is_closed:
        reason = "Poisson arrivals see time averages (PASTA), because their rate is the same in every state."
        return equal_to(work.in_system, lettering, reason)
    n, board, rates, population = work.n, work.board, work.rates, work.queue.population
    seen, outside = subscripted(lettering.probability), population - n
    top = rates.top - 1 if board.scope.is_zero(rates.top - population) else rates.top
    j = board.letters.index
    weighted = board.statement(
        "Arrivals do not see time averages here: more of them come in the states with more customers "
        "outside.",
        seen[n],
        outside * work.p[n] / sympy.Sum((population - j) * work.p[j], (j, 0, rates.top)),
        where=Range(n, sympy.S.Zero, top),
        needs=work.balance.cuts(),
    )
    ratios = [
        Ratio(x.first, top - 1 if x.last == rates.top - 1 else x.last, x.ratio * (outside - 1) / outside)
        for x in work.ratios
    ]
    ratios = [x for x in ratios if not board.scope.at_most(x.last + 1, x.first)]
    cuts = [
        board.statement(
            "The same further up."
            if position
            else "So neighbouring terms have the ratio that they would have with one customer fewer.",
            seen[n + 1] / seen[n],
            rates.at(sympy.cancel(x.ratio).factor(), n),
            where=Range(n, x.first, x.last),
            needs=[weighted],
        )
        for position, x in enumerate(ratios)
    ]
    return ProductForm(board, lettering, ratios, sympy.S.Zero, top, cuts or [weighted]).counts()


def found_on_entry(work: "QueueWorkings") -> Counts:
    """The number that a customer who enters finds there."""
    if not (work.balks or work.is_limited):
        return work.seen_on_arrival
    reason = say("Of the customers who enter, this share does so in state {}.", work.n)
    flow = work.balance.births[work.n] * work.p[work.n]
    return _shares(work, _lettering(work, "e", ("q", "v"), "Q"), reason, flow, work.flows_up(), work.lam_eff)


def left_on_departure(work: "ExponentialServers") -> Counts:
    """The number that a customer leaves behind, where all who enter are served."""
    words = "Each step down from {} to {} undoes a step up, so leavers see what entrants saw."
    return equal_to(work.found_on_entry, _of_leavers(work), say(words, work.n + 1, work.n))


def left_by_served(work: "QueueWorkings") -> Counts:
    """The number that a served customer leaves behind, where others give up."""
    n, servers, mu, board = work.n, work.servers, work.queue.mu, work.board
    lettering = _of_leavers(work)
    reason = "Customers are served at the service rate times the mean number of busy servers."
    served = board.result(
        reason, Name("lambda_served"), mu * (work.L.sides[0] - work.Lq.sides[0]), needs=[work.L, work.Lq]
    )
    flows = []
    for stretch, piece in zip(work.rates.stretches, work.in_system.pieces, strict=True):
        busy = servers if board.scope.at_most(servers, stretch.first + 1) else n + 1
        flows.append(Piece(stretch.first, stretch.last, busy * mu * substitute(piece.term, {n: n + 1})))
    reason = say("Those who give up do not count: this share of the services ends in state {}.", n + 1)
    return _shares(work, lettering, reason, sympy.Min(n + 1, servers) * mu * work.p[n + 1], flows, served)


def _of_leavers(work: "ExponentialServers") -> Lettering:
    return _lettering(work, "d", ("d", "delta"), "D")


def _lettering(
    work: "ExponentialServers", subscript: str, probability: tuple[str, ...], generating: str
) -> Lettering:
    letter = work.board.scope.letter
    return Lettering(f"{work.lettering.variable}_{subscript}", letter(*probability), letter(generating))


def equal_to(law: Counts, lettering: Lettering, reason: str) -> Counts:
    n, board = law.board.letters.state, law.board
    where = Range(n, law.first, law.last)
    same = board.statement(reason, subscripted(lettering.probability)[n], law.p[n], where=where)
    copy = Counts(board, lettering, law.pieces, [*law.support, same], law.known_sums)
    copy.plain_support = (*law.plain_support, same)
    return copy


def _shares(
    work: "QueueWorkings", lettering: Lettering, reason: str, flow: Expr, flows: list[Piece], total: Step
) -> Counts:
    """The law that weights each state by a flow out of it."""
    law, n, rate = work.in_system, work.n, total.sides[0]
    where = Range(n, sympy.S.Zero, work.rates.top - 1)
    share = work.board.statement(reason, subscripted(lettering.probability)[n], flow / rate, where=where)
    pieces = [piece._replace(term=piece.term / rate) for piece in flows]
    return Counts(work.board, lettering, pieces, [*law.support, total, share], law.known_sums)
