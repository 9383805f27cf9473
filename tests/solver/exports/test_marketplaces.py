"""The headings of real exports, over made-up sales. Each must be read with no options."""

import pytest

from tests.solver.exports.exports import address, export, honest_sales, pairs, skipped, table
from tests.solver.fitting.markets import read

CONTRACT = address("collection")
ISO = "{time:%Y-%m-%d %H:%M:%S}"
DAY = "{time:%Y-%m-%d}"
ZERO = "0x" + 40 * "0"


def columns(text):
    """From 'heading=template; heading=template'."""
    return dict(each.strip().partition("=")[::2] for each in text.split(";"))


# For each: its columns, and the headings of the item, price, time, seller and transaction.
EXPORTS = {
    "OpenSea, first API": (
        """id=9{row}; event_type=successful; auction_type=; contract_address=0x{row}; quantity=1;
        created_date={ISO}; listing_time=2022-01-01 00:00:00; event_timestamp={ISO};
        total_price={wei}; starting_price=; bid_amount=; collection_slug=apes; asset.id=77{item};
        asset.token_id={item}; asset.name=; asset.num_sales=3; asset.owner.address=0x1;
        asset.asset_contract.address={CONTRACT}; asset.asset_contract.created_date=2021-04-22;
        payment_token.id=1; payment_token.symbol=ETH; payment_token.eth_price=1.0;
        payment_token.usd_price=1500.5; transaction.timestamp={ISO};
        transaction.transaction_hash={hash}; transaction.from_account.address={buyer};
        from_account=; to_account=; seller.user.username=user{row}; seller.address={seller};
        winner_account.user.username=; winner_account.address={buyer}""",
        "asset.id,total_price,transaction.timestamp,seller.address,transaction.transaction_hash",
    ),
    "OpenSea, second API": (
        """event_type=sale; order_hash={hash}; chain=ethereum; protocol_address=0x5;
        closing_date={unix}; nft.identifier={item}; nft.collection=apes; nft.contract={CONTRACT};
        nft.name=Ape {item}; nft.updated_at=2024-01-01; quantity=1; seller={seller}; buyer={buyer};
        payment.quantity={wei}; payment.token_address={ZERO}; payment.decimals=18;
        payment.symbol=ETH; transaction={hash}; event_timestamp={unix}""",
        "nft.identifier,payment.quantity,event_timestamp,seller,transaction",
    ),
    "Dune": (
        """blockchain=ethereum; project=blur; block_date={DAY}; block_month={time:%Y-%m-01};
        block_time={ISO}.000 UTC; token_id={item}; collection=Apes; amount_usd={usd};
        token_standard=erc721; trade_type=secondary; number_of_items=1; trade_category=Buy;
        evt_type=Trade; seller={seller}; buyer={buyer}; amount_original={price}; amount_raw={wei};
        currency_symbol=WETH; currency_contract=0xc0; nft_contract_address={CONTRACT};
        project_contract_address=0x{row}; tx_hash={hash}; block_number={block}; tx_from={buyer};
        tx_to=0x5; platform_fee_amount=0.5; royalty_fee_amount_usd=3; unique_trade_id=t{row}""",
        "token_id,amount_original,block_time,seller,tx_hash",
    ),
    "Flipside": (
        """BLOCK_NUMBER={block}; BLOCK_TIMESTAMP={ISO}; TX_HASH={hash}; EVENT_TYPE=bid_won;
        PLATFORM_ADDRESS=0x5; SELLER_ADDRESS={seller}; BUYER_ADDRESS={buyer};
        NFT_ADDRESS={CONTRACT}; TOKENID={item}; CURRENCY_SYMBOL=ETH; PRICE={price};
        PRICE_USD={usd}; TOTAL_FEES=1""",
        "TOKENID,PRICE,BLOCK_TIMESTAMP,SELLER_ADDRESS,TX_HASH",
    ),
    "Alchemy": (
        """marketplace=seaport; marketplaceAddress=0x5; contractAddress={CONTRACT}; tokenId={item};
        quantity=1; buyerAddress={buyer}; sellerAddress={seller}; taker=BUYER;
        sellerFee.amount={wei}; sellerFee.symbol=ETH; sellerFee.decimals=18; protocolFee.amount=0;
        royaltyFee.amount=; blockNumber={block}; logIndex=3; transactionHash={hash}""",
        "tokenId,sellerFee.amount,blockNumber,sellerAddress,transactionHash",
    ),
    "Etherscan": (
        """Txn Hash={hash}; UnixTimestamp={unix}; Date Time (UTC)={time:%m/%d/%Y %H:%M};
        Action=Bid Won; Buyer={buyer}; NFT=Apes; Token ID={item}; Type=721; Quantity=1;
        Price={price} ETH (${usd:,.2f}); Market=OpenSea""",
        "Token ID,Price,UnixTimestamp,,Txn Hash",
    ),
    "a subgraph": (
        """id={hash}-1; token={CONTRACT}; tokenId={item}; amount=1; price={price}; currency={ZERO};
        blockTimestamp={unix}; timestamp={unix}; datetime={ISO}""",
        "tokenId,price,blockTimestamp,,",
    ),
    "Shopify": (
        """Name=#1{row}; Email=u{row}@example.com; Financial Status=paid; Paid at=;
        Fulfillment Status=unfulfilled; Currency=USD; Subtotal={price}; Shipping=4.50; Total={usd};
        Discount Amount=0.00; Created at={ISO} -0500; Lineitem quantity=2;
        Lineitem name=Set {item}; Lineitem price={price}; Lineitem compare at price=999;
        Lineitem sku=S{item}; Cancelled at=; Refunded Amount=0.00; Vendor=Acme; Id=55{row}""",
        "Lineitem sku,Lineitem price,Created at,,Name",
    ),
    "eBay": (
        """Sales Record Number=1{row}; Order Number=12-345-{row}; Buyer Username=u{row};
        Buyer Name=A B; Item Number=4053{row}; Item Title=Card {item}; Custom Label=; Quantity=1;
        Sold For=US ${price}; Shipping And Handling=$4.00; Total Price=${usd};
        Sale Date={time:%b-%d-%y}; Paid On Date={time:%b-%d-%y}; Ship By Date=Jan-01-25;
        Transaction ID=7{row}""",
        "Item Title,Sold For,Sale Date,,Order Number",
    ),
    "Stripe": (
        """id=ch_{row}; Created date (UTC)={ISO}; Amount={price}; Amount Refunded=0.00;
        Currency=usd; Captured=true; Converted Amount={usd}; Converted Currency=eur;
        Description=Set {item}; Fee=0.85; Refunded date (UTC)=; Status=Paid;
        Seller Message=Payment complete.; Card ID=pm_{row}; Customer ID=cus_{row}; Invoice ID=""",
        "Description,Amount,Created date (UTC),,id",
    ),
    "a county assessor": (
        """pin=1402{item}; year={time:%Y}; class=203; sale_date={time:%B %d %Y};
        sale_price=${price}; sale_document_num=23{row}; sale_seller_name={seller};
        sale_buyer_name={buyer}; sale_type=LAND; row_id={row}""",
        "pin,sale_price,sale_date,sale_seller_name,sale_document_num",
    ),
    "a town's register": (
        """Serial Number=2{row}; List Year={time:%Y}; Date Recorded={time:%m/%d/%Y}; Town=Avon;
        Address={item} MAIN ST; Assessed Value=5000; Sale Amount={price}; Sales Ratio=0.5""",
        "Address,Sale Amount,Date Recorded,,",
    ),
    "a city's lots": (
        """BOROUGH=1; BLOCK=39{item}; LOT=6; ADDRESS={item} AVENUE B; APARTMENT NUMBER=;
        YEAR BUILT=1900; SALE PRICE={price}; SALE DATE={DAY}""",
        "ADDRESS,SALE PRICE,SALE DATE,,",
    ),
    "Ireland's register": (
        """Date of Sale (dd/mm/yyyy)={time:%d/%m/%Y}; Address={item} Main Street; County=Cork;
        Eircode=; Price (€)=€{price}; Not Full Market Price=No; VAT Exclusive=No""",
        "Address,Price (€),Date of Sale (dd/mm/yyyy),,",
    ),
    "homes by id": (
        "id=71{item}; date={time:%Y%m%d}T000000; price={price}; bedrooms=3; yr_built=1955",
        "id,price,date,,",
    ),
    "an auction house": (
        """Lot={row}; Artwork ID=W{item}; Auction Date={time:%d %B %Y}; Low Estimate=100;
        Starting Price=90; Hammer Price=£{price}; Result=Sold""",
        "Artwork ID,Hammer Price,Auction Date,,",
    ),
}
SHORTHAND = {"{ISO}": ISO, "{DAY}": DAY, "{CONTRACT}": CONTRACT, "{ZERO}": ZERO}


def written(name):
    templates = EXPORTS[name][0]
    for short, whole in SHORTHAND.items():
        templates = templates.replace(short, whole)
    return export(columns(templates))


@pytest.mark.parametrize("name", EXPORTS)
def test_the_right_columns_are_taken_and_no_row_is_lost(name):
    sales = read(written(name))
    found = sales.columns
    taken = (found.item, found.value, found.order, found.seller, found.transaction)
    assert ",".join(heading or "" for heading in taken) == EXPORTS[name][1]
    assert (sales.resales.size, skipped(sales)) == (30, {})
    unit = 1e16 if "{wei}" in columns(EXPORTS[name][0])[found.value] else 1
    assert sorted(sales.prices / unit) == pytest.approx(sorted(s["price"] for s in honest_sales()))
    assert (sales.seconds is None) == (name == "Alchemy")
    assert [each for each in sales.warnings if "wei" not in each and "received" not in each] == []


def test_alchemys_price_is_what_all_received():
    header = "tokenId,sellerFee.amount,protocolFee.amount,royaltyFee.amount,blockNumber"
    assert pairs(read(table(header, "1,90,2,8,500", "1,195,5,,600"))) == [(100, 200)]


def test_a_shops_later_lines_take_the_status_and_date_of_their_order():
    sales = read(
        table(
            "Name,Financial Status,Created at,Lineitem sku,Lineitem price",
            *["#1,paid,@0,a,10", "#1,,,b,20"],
            *["#2,refunded,@1,a,11", "#2,,,b,21"],
            *["#3,partially_refunded,@2,a,12", "#3,,,b,22"],
        )
    )
    assert (pairs(sales), skipped(sales)) == ([(10, 12), (20, 22)], {"not_a_sale": 2})


def test_ebays_padding_and_footer_are_no_sales():
    sales = read(",,,,\n" + written("eBay") + "\n45,record(s) downloaded,\nSeller ID : acme\n")
    assert (sales.resales.size, skipped(sales)) == (30, {"empty": 2})
