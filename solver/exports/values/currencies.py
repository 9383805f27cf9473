"""One name for each currency, however it is written."""

import re
import unicodedata
from collections.abc import Sequence

from solver.exports.columns.headings import words

_SYMBOLS = {"$": "USD", "US$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR", "Ξ": "ETH"}
_MONEY = "USD EUR GBP JPY INR CHF CAD AUD NZD CNY HKD SGD KRW SEK NOK DKK PLN BRL MXN ZAR"
_COINS = "ETH BTC SOL MATIC AVAX BNB XTZ ADA WAX USDC USDT DAI"
_KNOWN = {*_MONEY.split(), *_COINS.split()}
_LOCAL_NAMES = {"kr", "zł", "kč", "ft", "fr", "sfr", "rs", "rp", "rm", "r", "lei", "tl"}
_ALIASES = _SYMBOLS | {
    **dict.fromkeys(["DOLLAR", "DOLLARS", "US DOLLAR"], "USD"),
    **dict.fromkeys(["EURO", "EUROS"], "EUR"),
    # Blur's bidding pool holds ether one for one, as WETH does.
    **dict.fromkeys(["ETHER", "ETHEREUM", "WETH", "BPETH", "BLUR POOL"], "ETH"),
    # The two addresses that stand for a chain's own coin, and those of WETH and Blur's pool.
    "0X" + 40 * "0": "ETH",
    "0X" + 40 * "E": "ETH",
    "0XC02AAA39B223FE8D0A0E5C4F27EAD9083C756CC2": "ETH",
    "0X0000000000A39BB272E79075ADE125FD351887AC": "ETH",
}
# A code such as USD or GALA, unless it abbreviates a thousand, a million or a billion.
_CODE = re.compile(r"(?!TSD|MI[LO]|MLN|MRD|B[IL][LN])[A-Z]{3,5}")


def name_currencies(texts: Sequence[str]) -> list[str]:
    """The currency that each text names. A wrapped coin takes the name of the coin itself."""
    names = [_name(text) for text in texts]
    coins = _KNOWN.union(names)
    return [
        name[1:] if name[:1] == "W" and len(name) > 3 and name[1:] in coins else name
        for name in names
    ]


def is_known_currency(text: str) -> bool:
    return name_currencies([text])[0] in _KNOWN


def currency_beside_number(unit: str) -> str | None:
    """The currency in a price such as '$5 USD', whose unit is '$ USD'. None if it names none."""
    *symbol, name = unit.split()
    if symbol:
        return name if _CODE.fullmatch(name) and currency_beside_number(symbol[0]) else None
    name = name.rstrip(".")
    is_sign = 0 < len(name) <= 4 and unicodedata.category(name[-1]) == "Sc"
    if is_sign or is_known_currency(name) or name.lower() in _LOCAL_NAMES or _CODE.fullmatch(name):
        return _name(name)
    return None


def names_own_currency(heading: str) -> bool:
    """Whether a column such as price_usd is in one currency, whatever was paid."""
    names = words(heading).upper().split()
    return (
        any(symbol in heading for symbol in _SYMBOLS)
        or "CONVERTED" in names
        or any(is_known_currency(re.sub("PRICE|AMOUNT|VALUE", "", name)) for name in names)
    )


def _name(text: str) -> str:
    name = text.upper().replace("\\X", "0X").removeprefix("WRAPPED ").rstrip(".")
    return _ALIASES.get(name, name)
