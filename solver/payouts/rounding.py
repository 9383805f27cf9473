"""From exact shares to whole units of money."""

from collections.abc import Sequence


def apportion(total: int, numerators: Sequence[int], denominator: int) -> tuple[list[int], int]:
    """Whole payouts for the exact shares `numerators[i] / denominator`, and the platform's.

    The platform's exact share is what the others leave of `total`. Everybody gets the whole part
    of their share, and the units left over go to the largest remainders: among equals to the
    earliest, and to the platform last. So the payouts sum to `total`, and each is less than one
    unit from its share.

    A negative total is rounded as its opposite would be, so that taking money back undoes
    paying it.

    >>> apportion(100, [100, 100, 100], 3)
    ([34, 33, 33], 0)
    >>> apportion(-100, [-100, -100, -100], 3)
    ([-34, -33, -33], 0)
    """
    if total < 0:
        payouts, platform = apportion(-total, [-each for each in numerators], denominator)
        return [-each for each in payouts], -platform
    shares = [*numerators, total * denominator - sum(numerators)]
    payouts = [share // denominator for share in shares]
    if left_over := total - sum(payouts):
        remainders = [share % denominator for share in shares]
        # The sort is stable in reverse too, which keeps equals in their order.
        ranking = sorted(range(len(shares)), key=remainders.__getitem__, reverse=True)
        for index in ranking[:left_over]:
            payouts[index] += 1
    return payouts[:-1], payouts[-1]
