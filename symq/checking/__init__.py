"""Reading and judging typed mathematics."""

from symq.checking.answers import check
from symq.checking.balance import check_balance
from symq.checking.derivations import check_derivation

__all__ = ["check", "check_balance", "check_derivation"]
