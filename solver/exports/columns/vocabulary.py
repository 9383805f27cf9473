"""The headings that exports use, as patterns for a heading's words (see `headings.words`).

For each role the patterns run from the surest to the least sure.
"""

_OWN_THING = "item|data ?set|token|product|sku|article|artikel|articulo|produkt|produit|producto"
THING = f"({_OWN_THING}|asset|nft)"
_ID = "(id|uuid|key|code|number|no|nr)"
_PRICE = "(price|preis|prix|precio|preco|prezzo|prijs|pris|cena)"
_SALE = "(sale|sales|sold|paid|purchase|purchased|trade|traded|transaction)"
_TIME = "(date|timestamp|datetime|at|on|datum|fecha)"
_ACCOUNT = "( ?(address|addr|account|wallet|id|user|username|name|email|hash|key))*"
_OF_SALE = "((nft|token|asset|event|sale|trade) )?"

#: Identifiers that may as well number the rows as name the items.
ANY_ID = ".+ id|id"
ADDRESS = "((property|full|street|site) )?address"
LOT = "lot( number| no)?"
FLAT = "apartment|apt|unit|flat"
#: Columns that are often one part of an item's name.
NAME_PART = (
    "post ?code|postal code|zip( code)?|paon|saon|street( name)?|house( number| no)?|building"
    f"|({FLAT})( number| no)?|borough|lot|edition( number)?|serial( number)?|token id"
)
SEQUENCE = "order|seq|sequence( number)?|step|(evt )?block ?(number|height|no|num)?|slot"
FAILURE_FLAG = "(is )?(refunded|cancell?ed|failed|error|voided)( at| on| date)?"
SUCCESS_FLAG = "(is |was )?(sold|success|successful|succeeded)"
#: Headings that mean a status whatever stands under them.
PLAIN_STATUS = (
    "((financial|payment|order|sale|transaction|tx|txn|trade|lot|auction) )?status"
    "|(event|evt|activity) ?type"
)
PLAIN_ACCEPTED = "((is|was|offer|bid) )?accepted"
#: Headings that mean a token's contract only if addresses stand under them.
UNSURE_COLLECTION = "token|asset|address"
#: Headings that mean a currency only if currencies stand under them.
UNSURE_CURRENCY = "(token )?symbol|unit|token|asset|payment( method| type)?|paid (in|with)"

PATTERNS = {
    "item": [
        f"({_OWN_THING}) ?{_ID}|id ({_OWN_THING})",
        f"(asset|nft) ?{_ID}|(nft|token) identifier",
        "(.+ )?token ?ids?",
        f"{THING}( name| title)?",
        f"(.+ )?{THING} {_ID}|(.+ )?sku|stock ?code|asin|isbn|vin|(token |nft )?mint( address)?"
        f"|(parcel|property|folio|artwork|vehicle) ?{_ID}|parcel|parid|pinx?|apn|uprn|bbl"
        "|id parcelle|(punk|token) ?index|domain( name)?",
        ".+ id",
        ADDRESS,
        f"identifier|serial number|{LOT}",
        "id",
    ],
    "value": [
        f"{_SALE} ?{_PRICE}( .+)?|{_PRICE} {_SALE}( .+)?",
        _PRICE,
        f"sold for|(hammer|final|closing|realized|realised|resale) ?{_PRICE}( .+)?"
        f"|{_PRICE} reali[sz]ed|hammer|winning bid|(unit|item|line ?item) ?{_PRICE}"
        f"|{_PRICE} (each|per unit|per item)",
        f"total ?{_PRICE}",
        f"(.+ )?{_PRICE}( .+)?|(eth|usd){_PRICE}",
        f"{_SALE} ?(amount|amt|value)|amount paid|(original amount|amount original)"
        "|consideration|valeur fonciere|(verkaufs|kauf)preis",
        "(.+ )?(amount|value|valuation|cost|paid|betrag|montant|importe)( .+)?",
        "(sub ?)?total|gross|eth|sol|usd|eur|gbp",
    ],
    "order": [
        f"(?!paid){_SALE} ?{_TIME}( .+)?|{_TIME} (of )?{_SALE}( .+)?",
        f"paid ?{_TIME}( .+)?",
        "(.+ )?(time ?stamp|date ?time)( .+)?",
        "date|datum|fecha",
        f"{_SALE} ?time( .+)?|time (of )?{_SALE}",
        "(deed|transfer|closing|auction|order|invoice|event) (date|time)|date of transfer",
        "(.+ )?(date|datum|fecha)( .+)?|.+ (at|on)|.+datum",
        "(.+ )?(time|epoch)( .+)?|when|day|ts|sold|created( utc)?|unixtime|blocktime|month",
        SEQUENCE,
    ],
    "clock": [f"({_SALE} ?)?(time|uhrzeit|zeit|heure|hora)( of {_SALE})?( utc)?"],
    "collection": [
        "(.+ )?(nft|asset|token|collection) (contract|contract address|address)"
        "|(nft|token) contract id|smart contract",
        "((nft|asset|event) )?collection( (slug|id|symbol))?|slug",
        "contract( ?(address|addr|id|name|slug))?",
        "((nft|asset) )?collection name|nft|(token|project|nft project) name|series",
        UNSURE_COLLECTION,
    ],
    # What a street address needs beside it to name one home.
    "locality": [f"({FLAT})( number| no)?|town|city|suburb|county|borough"],
    # What a lot's number is unique within.
    "catalogue": ["borough|block|(auction|sale) (id|number|no|name|title)|auction( house)?"],
    "seller": [
        f"{_OF_SALE}(seller|vendor|grantor|sold by|verkaufer|vendeur|vendedor){_ACCOUNT}",
        f"{_OF_SALE}(from|sender|(previous|prev|old) owner|licensor|provider|supplier){_ACCOUNT}",
    ],
    "buyer": [
        f"{_OF_SALE}(buyer|purchaser|grantee|sold to|bought by|winner|winning bidder|kaufer"
        f"|acheteur|comprador){_ACCOUNT}",
        f"{_OF_SALE}(to|recipient|receiver|new owner|licensee|customer|consumer){_ACCOUNT}",
    ],
    "currency": [
        "currency( symbol| code)?|ccy|wahrung|devise|moneda",
        "(.+ )?currency( symbol| code| name| iso)?|(.+ )?(payment|price|coin)( token)? symbol",
        "(.+ )?(payment|pay) (token|coin|asset)( name)?|crypto|coin|denom(ination)?",
        "(currency|(payment|price)( token)?)( token)? (address|contract|id)",
        UNSURE_CURRENCY,
    ],
    "status": [
        PLAIN_STATUS,
        "((transaction|tx|txn|record|entry) ?)?(type|kind|state)|event( name)?|action"
        "|activity|result|outcome|transaction|reporting category",
        FAILURE_FLAG,
        SUCCESS_FLAG,
    ],
    "transaction": [
        "(.+ )?(tx|txn|transaction) ?hash",
        "(order|invoice|receipt|checkout) ?(id|number|no|ref|reference)",
        "(tx|txn|transaction)( ?(id|number|no|ref|reference|signature))?|hash|signature|order",
        "(sale )?(deed|document|doc|instrument) ?(id|number|no|num)|legal reference|id mutation",
    ],
    "accepted": [PLAIN_ACCEPTED, "(offer )?(outcome|response|decision|answer|result|status)"],
    "quantity": ["(line ?item |item )?(quantity|qty)( sold)?"],
    # Alchemy gives what each party received, and not the price.
    "proceeds": ["seller fee( amount)?"],
    "fees": ["(protocol|royalty) fee( amount)?"],
}

#: Words that rule a heading out for a role.
DECOYS = {
    "item": f"{_SALE}|buyer|seller|user|customer|owner|account|order|tx|txn|row|event|payment"
    "|invoice|category|currency|chain|store|shop|from|to",
    "value": "fee|gas|tax|shipping|list|listing|ask|asking|floor|previous|prev|last|currency"
    "|id|at|on|date",
    "order": "updated|modified|exported|listed|birth|price",
    "collection": "payment|currency|price|fee|marketplace|exchange|bundle",
    "currency": "fee|converted|shipping|tax|last|presentment|settlement",
    "transaction": "last|parent|approve",
}

#: Words that put a heading behind all others that suit a role.
SECOND_CHOICES = {
    "item": "collection|contract|block|log|market|marketplace|platform|project|unique|bundle",
    "value": "raw|wei|gwei|refund|refunded|discount|converted|rate|historical|current|assessed"
    "|estimate|estimated|reserve|start|starting|opening|ending|avg|average|mean|median|min|max"
    "|compare|payment token|royalty|royalties|fees|taxes|net|per(?! unit| item)"
    "|quantity|symbol|decimals|address",
    "order": "last|asset|collection|contract|listing|expiration|expiry|expires|ship|shipped|post"
    "|delivery|delivered|cancelled|canceled|refunded|fulfilled|due|built|mint|minted|release",
}

#: Exports whose headings mean something only in that export. Where a heading matches the key,
#: these patterns come before all others, and one of None rules the role out.
DIALECTS: dict[str, dict[str, list[str] | None]] = {
    # Shopify. Its 'Name' is the order's, and its 'Vendor' is a brand.
    "line ?item (sku|name|price)": {
        "item": ["line ?item sku", "line ?item name"],
        "value": ["line ?item price"],
        "order": ["created at"],
        "transaction": ["name"],
        "seller": None,
    },
    # eBay. An item number names a listing, and the custom label is the seller's own code.
    "sales record number|custom label( sku)?": {
        "item": ["custom label( sku)?", "item (number|id)", "item title"],
        "value": ["sold for"],
    },
    # Stripe.
    "amount refunded": {
        "item": [f"(metadata )?{THING}( {_ID}| name)?( metadata)?", "description"],
        "value": ["amount"],
        "transaction": ["id"],
    },
    # OpenSea's second API.
    "payment quantity": {"value": ["payment quantity"]},
    # Reservoir.
    "price amount decimal": {"value": ["price amount decimal"]},
    # The NFT sales of Nadini and others, in which this is the time of sale.
    "datetime updated": {"order": ["datetime updated seconds", "datetime updated"]},
    # Alchemy.
    "seller fee (symbol|token address)": {
        "currency": ["seller fee symbol", "seller fee token address"]
    },
    # A log of offers, where the price that matters is the one asked.
    PLAIN_ACCEPTED: {"value": [f"(offer|offered|ask|asked|asking|quote|quoted)( {_PRICE})?"]},
}
