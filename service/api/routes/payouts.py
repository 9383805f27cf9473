"""Pay out a ledger's sales to named accounts."""

from starlette.requests import Request
from starlette.responses import Response

from service.api import examples
from service.api.backend import Backend
from service.api.openapi import answer, json_body, operation, query_parameters
from service.api.reading import CSV, JSON, read_body, read_query
from service.api.routing import make_router
from service.payouts.schemas import PayoutsAnswer, PayoutsQuery, PayoutsRequest

router = make_router("Payouts")

_AS_CSV = {CSV: {"schema": {"type": "string"}}}
_AS_FILE = {"Content-Disposition": 'attachment; filename="payouts.csv"'}


@router.post(
    "/v1/payouts",
    **operation(
        {200: answer(PayoutsAnswer, "The payouts.", content=_AS_CSV)},
        parameters=query_parameters(PayoutsQuery),
        body=json_body(PayoutsRequest, examples.PAYOUTS),
        problems=["not-found"],
    ),
)
async def pay_out(request: Request) -> Response:
    """Share sales and refunds among accounts. It stores nothing and moves no money."""
    backend = Backend.of(request)
    body = await read_body(request, JSON, backend.settings.max_body_bytes, "max_body_bytes")
    query = read_query(request, PayoutsQuery)
    content = await backend.payer.answer(body, query.format)
    if query.format == "csv":
        return Response(content, headers=_AS_FILE, media_type=CSV)
    return Response(content, media_type=JSON)
