"""How reports and warnings write a file's prices, which may be of any size."""

from decimal import Decimal


def rounded(amount: float) -> str:
    """An amount to four digits, or to more where that spares the reader an exponent.

    >>> rounded(7610035.2), rounded(999.99), rounded(29.5271), rounded(0.000012341)
    ('7,610,035', '1,000', '29.53', '0.00001234')
    """
    four_digits = f"{amount:.4g}"
    if not 1e-9 <= amount < 1e15:
        return four_digits
    return f"{amount:,.0f}" if amount >= 1000 else f"{Decimal(four_digits):,f}"
