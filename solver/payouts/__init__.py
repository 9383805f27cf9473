"""Who is paid what from a sale, in whole units of money.

`pay_out` shares a ledger's sales and refunds among named accounts. `solver.settle` shares one
trade of a game among its players.
"""

from solver.payouts.ledger import Holding, Sale, Source
from solver.payouts.limits import PayoutLimits
from solver.payouts.statement import SaleSplit, Statement, pay_out

__all__ = ["Holding", "PayoutLimits", "Sale", "SaleSplit", "Source", "Statement", "pay_out"]
