"""Rules and figures in words that need no economics."""

from collections.abc import Sequence

from solver.advice.result import Change
from solver.market.mechanisms import Average, Generations, Mechanism, Raw, Royalty, Tbds

# A third resale has a maker, two holders in between, and the seller.
_EXAMPLE_HOLDERS = ("the maker", "the first buyer", "the second buyer", "the seller")


def percent(part: float) -> str:
    """A rate as it was typed: 0.025 is 2.5%."""
    return f"{100 * part:.4g}%"


def signed(fraction: float) -> str:
    """A change, with a decimal only where it is small."""
    if not fraction:
        return "0%"
    decimals = 0 if abs(fraction) >= 0.095 else 1 if abs(fraction) >= 0.00095 else 2
    return f"{fraction:+.{decimals}%}"


def with_interval(change: Change) -> str:
    if change.low == change.high:
        return signed(change.value)
    return f"{signed(change.value)} ({signed(change.low)} to {signed(change.high)})"


def movement(change: Change) -> str:
    """A change as a verb and its size: "falls by 16% (14% to 18%)"."""
    if change.low > 0:
        return f"rises by {with_interval(change).replace('+', '')}"
    if change.high < 0:
        fall = Change(-change.value, -change.high, -change.low)
        return f"falls by {with_interval(fall).replace('+', '')}"
    return f"changes by {with_interval(change)}" if change.low < change.high else "stays as it is"


def listed(phrases: Sequence[str]) -> str:
    return f"{', '.join(phrases[:-1])} and {phrases[-1]}" if phrases[1:] else phrases[0]


def name_rule(rule: Mechanism) -> str:
    """The rule's short name, with its rates."""
    match rule:
        case Raw() | Royalty(rate=0) | Tbds(alpha=0):
            return "no sharing"
        case Average():
            return "equal shares"
        case Royalty():
            return f"royalty {percent(rule.rate)}"
        case Tbds():
            return f"pass-back {percent(rule.alpha)}"
        case Generations():
            maker = f", maker {percent(rule.creator)}" if rule.creator else ""
            return f"generations {'/'.join(map(percent, rule.rates)) or '0%'}{maker}"
    return rule.type


def describe_rule(rule: Mechanism) -> str:
    """One sentence on who shares a price. It leaves out the size of the fee."""
    match rule:
        case Raw() | Royalty(rate=0) | Tbds(alpha=0):
            return f"Each seller keeps its whole price{', less the fee' if rule.fee else ''}."
        case Average():
            return "Each price is split equally among the seller and all who held the data before."
        case Royalty():
            return f"The maker gets {percent(rule.rate)} of every resale."
        case Tbds():
            return (
                f"Each holder passes {percent(rule.alpha)} of all that it receives to whoever "
                "sold it the data."
            )
        case Generations():
            payments = [
                f"{percent(rate)} to {_ancestor(above, rule.rates)}"
                for above, rate in enumerate(rule.rates)
                if rate
            ]
            payments += [f"{percent(rule.creator)} to the maker"] if rule.creator else []
            if payments:
                return f"Of every resale, the seller pays {listed(payments)}."
            return describe_rule(Raw(fee=rule.fee))
    raise NotImplementedError(f"There are no words for {rule.type}.")


def example_split(rule: Mechanism) -> str:
    """Who gets what from one sale, the platform included."""
    parts = rule.line_parts(len(_EXAMPLE_HOLDERS)).tolist()
    claims = [*zip(_EXAMPLE_HOLDERS, parts, strict=True)][::-1]
    claims.append(("the platform", rule.fee))
    payments = [f"the seller keeps {100 * parts[-1]:.6g}"]
    payments += [f"{who} gets {100 * part:.6g}" for who, part in claims[1:] if part > 0]
    return f"When a data set's third buyer sells it on for 100, {listed(payments)}."


def _ancestor(above: int, rates: Sequence[float]) -> str:
    if above == 0:
        return "whoever sold it the data"
    if above == 1 and rates[0]:
        return "the holder before that"
    return f"the holder {above + 1} sales back"
