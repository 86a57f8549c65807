"""How a network shows itself: a row for each station, and the numbers of the whole."""

from typing import TYPE_CHECKING

import sympy

from symq.derivation.names import Name
from symq.derivation.prose import as_markdown, say
from symq.derivation.table import Table
from symq.errors import UnstableError, UnsupportedError

if TYPE_CHECKING:
    from symq.networks.base import Network

_MEASURES = {"lam_eff": "flow", "utilization": "utilization", "L": Name("L"), "W": Name("W")}


def summary(network: "Network", markdown: bool) -> str:
    plan = network._plan
    columns = {"station": plan.names, "servers": plan.servers, Name("mu"): plan.mu}
    columns |= {"arrivals": plan.arrivals} if plan.population is None else {}
    columns |= {"waiting room": plan.waiting_room} if sympy.oo not in plan.waiting_room else {}
    remarks = []
    try:
        if not plan.parameters:
            columns |= {x: [y._value(name) for y in network.stations] for name, x in _MEASURES.items()}
            for name in network._headline:
                finding = network._finding(name)
                remarks.append(say("{} = {}", finding.name, f"{float(finding.value):.6g}"))
        elif network._stability is not sympy.true:
            network._require_steady_state()
            remarks.append(say("Stable if {}.", network._stability))
    except (UnstableError, UnsupportedError) as error:
        remarks = [str(error)]
    table = Table(network._described, tuple(columns), tuple(zip(*columns.values(), strict=True)))
    if markdown:
        return "\n\n".join([table.to_markdown(), *map(as_markdown, remarks)])
    return "\n".join([table.to_text(), *(f"  {x}" for x in remarks)])
