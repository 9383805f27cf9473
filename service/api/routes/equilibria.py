"""Ask a stored equilibrium for prices and payouts."""

import asyncio
from typing import Any

from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from service.api import examples, strategies
from service.api.backend import Backend
from service.api.openapi import Json, answer, json_body, operation, parameter, query_parameters
from service.api.reading import CSV, JSON, read_query, read_small_json
from service.api.routing import json_response, make_router
from service.schemas import (
    Payout,
    QuoteAnswer,
    QuoteRequest,
    Quotes,
    QuotesRequest,
    SettlementAnswer,
    SettlementRequest,
    Strategies,
    StrategiesQuery,
)
from solver.pricing.quotes import quote
from worker.errors import ConflictError
from worker.requests.screening import check_length
from worker.requests.validation import located, validate
from worker.results import EquilibriumDetails
from worker.store.records import EquilibriumRecord

router = make_router("Equilibria")

_REF = parameter("path", "ref", "An equilibrium's id, or an alias.")


def _about_one(described: Json, *parameters: Json, body: Json | None = None) -> Json:
    return operation(
        {200: described}, parameters=[_REF, *parameters], body=body, problems=["not-found"]
    )


async def _record(request: Request) -> EquilibriumRecord:
    return await Backend.of(request).cache.get(request.path_params["ref"])


def _quote(record: EquilibriumRecord, asked: QuoteRequest) -> dict[str, Any]:
    advice = quote(
        record.equilibrium,
        asked.player,
        asked.valuation,
        paid=asked.paid,
        paid_on=asked.paid_on,
        paid_under=asked.paid_under,
        offered_price=asked.offered_price,
        decimals=asked.decimals,
    )
    offers = [vars(offer) for offer in advice.offers]
    fields = {"equilibrium_id": record.details.equilibrium_id, **vars(advice), "offers": offers}
    if asked.paid is None:
        del fields["extrapolated"]
    return fields


@router.get(
    "/v1/equilibria/{ref}/quote",
    **_about_one(answer(QuoteAnswer, "The quote."), *query_parameters(QuoteRequest)),
)
async def get_quote(request: Request) -> Response:
    """What one player should pay for the data, and charge for it."""
    asked = read_query(request, QuoteRequest)
    return json_response(_quote(await _record(request), asked))


@router.post(
    "/v1/equilibria/{ref}/quotes",
    **_about_one(answer(Quotes, "The quotes."), body=json_body(QuotesRequest, examples.QUOTES)),
)
async def get_quotes(request: Request) -> Response:
    """Many quotes at once, all from the same equilibrium. One bad item refuses the batch."""
    settings = Backend.of(request).settings
    given = await read_small_json(request, settings)
    check_length(given, ("items",), settings, "max_batch", "The number of quotes")
    batch = validate(QuotesRequest, given)
    record = await _record(request)

    def quote_all() -> Response:
        quotes = []
        for index, asked in enumerate(batch.items):
            with located("items", index):
                quotes.append(_quote(record, asked))
        return json_response({"items": quotes})

    return await asyncio.to_thread(quote_all)


@router.post(
    "/v1/equilibria/{ref}/settlement",
    **_about_one(
        answer(SettlementAnswer, "The payouts."),
        body=json_body(SettlementRequest, examples.SETTLEMENT),
    ),
)
async def settle_sale(request: Request) -> Response:
    """Split one sale's price. An alias can move, so settle by the id that was quoted."""
    given = await read_small_json(request, Backend.of(request).settings, verbatim=True)
    sale = validate(SettlementRequest, given)
    record = await _record(request)
    split = await Backend.of(request).payer.settle(record, sale.trade, int(sale.amount))
    as_sent = type(sale.amount)
    payouts = [Payout(player=each, amount=as_sent(part)) for each, part in split.payouts.items()]
    return json_response(
        SettlementAnswer(
            equilibrium_id=record.details.equilibrium_id,
            payouts=payouts,
            platform=as_sent(split.platform),
        )
    )


@router.get(
    "/v1/equilibria/{ref}/strategies",
    **_about_one(
        answer(Strategies, "The strategies.", content={CSV: {"schema": {"type": "string"}}}),
        *query_parameters(StrategiesQuery),
    ),
)
async def get_strategies(request: Request) -> Response:
    """Every threshold and price."""
    query = read_query(request, StrategiesQuery)
    record = await _record(request)
    if query.format == "json":
        return StreamingResponse(strategies.as_json(record.equilibrium), media_type=JSON)
    name = {"Content-Disposition": f'attachment; filename="{record.details.equilibrium_id}.csv"'}
    return StreamingResponse(strategies.as_csv(record.equilibrium), headers=name, media_type=CSV)


@router.get("/v1/equilibria/{ref}", **_about_one(answer(EquilibriumDetails, "The equilibrium.")))
async def get_equilibrium(request: Request) -> Response:
    """An equilibrium's metrics, tree and mechanism."""
    return json_response((await _record(request)).details)


@router.delete(
    "/v1/equilibria/{ref}",
    **operation(
        {204: answer(None, "Deleted.")},
        parameters=[parameter("path", "ref", "An equilibrium's id.")],
        problems=["not-found", "conflict"],
    ),
)
async def delete_equilibrium(request: Request) -> Response:
    """Delete an equilibrium that no alias names."""
    backend = Backend.of(request)
    ref = request.path_params["ref"]
    if not ref.startswith("eq_"):
        target = await backend.aliases.get(ref)
        raise ConflictError(f"This is an alias. Delete it under /v1/aliases, and then {target}.")
    await backend.equilibria.delete(ref)
    backend.cache.forget(ref)
    return Response(status_code=204)
