"""The names, and the sentences, that the derivations of every family have in common."""

from symq.derivation.names import Name

L, LQ, W, WQ = map(Name, ("L", "L_q", "W", "W_q"))
ENTERING, P_WAIT = Name("lambda_eff"), Name("p_wait")
WAIT, BUSY, IDLE, CYCLE = map(Name, ("T_q", "T_b", "T_0", "T_c"))

PASTA = "Poisson arrivals see time averages (PASTA)."
WAIT_AND_SERVICE = "A stay is a wait and an independent service, so its transform is the product of theirs."
