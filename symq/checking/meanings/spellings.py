"""The standard names of a model's quantities and laws, and how else lectures write them."""

import re

from symq.checking.reading.vocabulary import SPELLINGS

QUANTITIES = {
    "L": "L",
    "L_q": "Lq",
    "W": "W",
    "W_q": "Wq",
    "rho": "rho",
    "U": "utilization",
    "p_block": "p_block",
    "p_wait": "p_wait",
    "p_abandon": "p_abandon",
    "lambda_eff": "lam_eff",
    "sigma": "sigma",
}
# The variable, its probabilities or density, and its transform. A letter gives way if the user has it.
LAWS = {
    "in_system": ("N X Y", "p pi", "P G"),
    "stationary": ("N X Y", "p pi", "P G"),
    "in_queue": ("N_q X_q", "r u", "P_q"),
    "seen_on_arrival": ("N_a X_a", "alpha u", "A"),
    "left_on_departure": ("N_d X_d", "d delta", "D"),
    "sojourn": ("T R", "f", "W^*"),
    "waiting": ("T_q", "f_q", "W_q^*"),
    "idle_period": ("T_0", "f_0", "T_0^*"),
    "busy_period": ("T_b", "f_b", "T_b^*"),
}
PROBABILITIES = ("p_", "P_", "pi_")
SHARED = {*QUANTITIES, "lambda", "mu", "a", "c", "K", "p_", "P", "lambda_", "mu_", "B^*", "W^*", "W_q^*"}
"""Names that every method gives the same meaning."""
MEANS = {"N": "L", "N_q": "L_q", "T": "W", "T_q": "W_q"}


def _table(text: str) -> dict[str, str]:
    rows = (row.split() for row in text.split(";"))
    return {other: usual for usual, *others in rows for other in others}


OF_QUANTITIES = _table(
    "L L_s L_S N N^bar L_sys; L_q L_Q N_q N_Q N_q^bar; W W_s W_S T T^bar T_s W_sys; W_q W_Q T_q T_Q;"
    "lambda_eff lambda_e lambda_ef lambda_a lambda^bar lambda^' lambda_effective; U utilization utilisation;"
    "p_block P_block P_B P_b p_B p_b P_loss p_loss P_blocking; p_wait P_wait P_W P_w p_W p_w P_Q Pi_W P_delay"
)
OF_FUNCTIONS = _table(
    "P G Pi Q P_L_s P_Ls; P_X X;"
    "W^* W_s^* T^* W^~; W_q^* T_q^* W_q^~; B^* S^* B^~ S^~ F_S^~ F_S^*; A^* A^~ G^~ G^* F_A^~ F_A^*"
)
OF_VARIABLES = _table(
    "N L L_s L_S X n; N_q L_q L_Q N_Q n_q; T W W_s W_S T_s r; T_q W_q W_Q T_Q w; S s; T_b BP; T_0 IP"
)


# What G and the like stand for in a queue whose one general law is that of the service, or of the arrivals.
OF_GENERAL_SERVICE = _table("S G F X x; B^* G^~ G^*")
OF_GENERAL_ARRIVALS = _table("A G F")


def bare(state: str) -> str:
    """A state's text without what may differ in writing it."""
    return re.sub(r"[\s()\[\]{}'\"]", "", state)


def canonical(name: str) -> str:
    """A SymPy symbol's name as the reader spells it: λ1 and lam_1 are lambda_1."""
    match = re.fullmatch(r"([^\W\d_]+)(?:_?(\d+)|_\{?([^{}^]+)\}?)?(\^.+)?", name)
    if not match:
        return name
    letter, label = match[1], match[2] or match[3]
    return (
        SPELLINGS.get(letter, letter)
        + (f"_{SPELLINGS.get(label, label)}" if label else "")
        + (match[4] or "")
    )
