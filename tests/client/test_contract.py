"""The client is held to the OpenAPI document: its routes, their parameters and their answers."""

import inspect
import re
from datetime import date
from urllib.parse import parse_qs, urlsplit

import pytest

from tests.client.proxy import PREFIX
from tests.harness.requests import ROOT, example, small_solve
from upshare import AsyncClient, Client, models
from upshare.models._jobs import result_type

SALES = ROOT / "examples" / "sales.csv"
LEDGER = {
    "mechanism": {"type": "royalty", "rate": 0.1},
    "holdings": [
        {"id": "text", "account": "acme"},
        {"id": "corpus", "account": "bolt", "sources": [{"id": "text"}]},
    ],
    "sales": [{"id": "s1", "holding": "corpus", "amount": "1000"}],
}
#: The client's type for each answer. That of a job is checked by its kind.
ANSWER_TYPES = {
    "Alias": models.Alias,
    "EquilibriumDetails": models.EquilibriumDetails,
    "EquilibriumPage": models.EquilibriumPage,
    "PayoutsAnswer": models.Payouts,
    "Problem": models.Problem,
    "QuoteAnswer": models.Quote,
    "SettlementAnswer": models.Settlement,
    "Strategies": models.Strategies,
}
#: Where the client reshapes an answer on purpose.
RESHAPED = {"SettlementAnswer.payouts"}


@pytest.fixture(scope="module")
def document(api):
    return api.get("/openapi.json").json()


def untyped_kinds(document):
    """A kind of job needs no line in the client. Without one its result is a bare `Answer`."""
    kinds = document["components"]["schemas"]["AnyJob"]["discriminator"]["mapping"]
    return {kind for kind in kinds if result_type(kind) is models.Answer}


def use_every_job_route(client):
    assert client.wait(client.submit("compare", example("compare"))).result.rows
    search = {"model": small_solve()["model"], "max_evaluations": 50}
    assert client.wait(client.submit("optimize", search)).result.history
    options = {"levels": 8, "ignore": []}
    assert len(client.wait(client.submit("fit", SALES, options=options)).result.model.support) == 8
    options["mechanism"] = {"type": "royalty", "rate": 0.05}
    calibrated = client.wait(client.submit("calibrate", SALES, options=options)).result
    assert calibrated.mechanism.rate == 0.05
    advice = client.wait(client.submit("advise", SALES, options=options | {"resamples": 10}))
    assert isinstance(advice.result.recommended, models.Candidate)
    assert "<html" in client.report(advice)
    first = client.jobs(status="succeeded", limit=1)
    assert first.items == [client.cancel(advice)]
    assert client.jobs(limit=1, cursor=first.next_cursor).items[0].result == calibrated
    client.delete_job(advice)
    return calibrated


def use_every_other_route(client, calibrated):
    request = {"model": calibrated.model, "mechanism": {"type": "tbds", "alpha": 0.3125}}
    equilibrium_id = client.wait(client.submit("solve", request)).result.equilibrium_id
    client.set_alias("tour", equilibrium_id)
    assert client.alias("tour") in client.aliases()
    assert client.equilibrium("tour").mechanism.alpha == 0.3125
    support = client.strategies("tour").support
    assert len(client.strategies_csv("tour").splitlines()) == 1 + len(support)
    assert client.quote("tour", 1, support[3], offered_price=0, decimals=2).buy
    question = {"player": 1, "paid": 400, "paid_on": date(2025, 3, 1), "paid_under": "observed"}
    assert client.quotes("tour", [question]) == [client.quote("tour", **question)]
    assert client.settle(equilibrium_id, 2, 1600).payouts == {0: 500, 1: 1100}
    assert [each.amount for each in client.payouts(LEDGER).payouts] == [100, 900]
    assert "acme" in client.payouts_csv(LEDGER)
    page = client.equilibria(limit=1)
    assert client.equilibria(limit=1, cursor=page.next_cursor).items != page.items
    client.delete_alias("tour")
    client.delete_equilibrium(equilibrium_id)


def test_every_route_and_parameter_is_reached_behind_a_prefix(document, proxy, connect):
    client = connect(proxy.url)
    use_every_other_route(client, use_every_job_route(client))
    sent = [(method, urlsplit(target.removeprefix(PREFIX))) for method, target in proxy.requests]
    for path, methods in document["paths"].items():
        pattern = re.sub(r"\{\w+\}", "[^/]+", path)
        for method, operation in methods.items():
            if not path.startswith("/v1/") or operation["operationId"] in untyped_kinds(document):
                continue
            urls = [
                url
                for verb, url in sent
                if verb == method.upper() and re.fullmatch(pattern, url.path)
            ]
            assert urls, f"The client never calls {method} {path}."
            # A job's options are passed on by name, whatever they are.
            if not (method == "post" and path.startswith("/v1/jobs/")):
                parameters = operation["parameters"]
                described = {each["name"] for each in parameters if each["in"] == "query"}
                assert {name for url in urls for name in parse_qs(url.query)} == described, path


def alternatives(schema, definitions):
    """The schemas that a value may match, with references and unions opened."""
    if "$ref" in schema:
        return alternatives(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    if members := schema.get("anyOf") or schema.get("oneOf"):
        return [each for member in members for each in alternatives(member, definitions)]
    return [schema]


def reads(client_form, server_form, place):
    wanted = client_form.get("type")
    sent = server_form.get("type")
    if (wanted, sent) == ("integer", "string"):
        return place.endswith((".amount", ".platform"))  # Whole amounts may come as digits.
    return wanted == sent or (wanted, sent) == ("number", "integer")


def differences(model, name, document):
    """Where the client's type lacks a field, requires an optional one, or refuses a value."""
    ours = model.model_json_schema()

    def compare(client, server, place):
        forms = alternatives(client, ours.get("$defs", {}))
        for sent in alternatives(server, document["components"]["schemas"]):
            form = next((each for each in forms if reads(each, sent, place)), None)
            if form is None:
                yield f"{place} may be {sent.get('type')}"
            elif "items" in sent:
                yield from compare(form["items"], sent["items"], place)
            elif "properties" in sent:
                for field in set(form.get("required", ())) - set(sent.get("required", ())):
                    yield f"{place}.{field} may be left out"
                for field, schema in sent["properties"].items():
                    inner = f"{place}.{field}"
                    if field in form["properties"] and inner not in RESHAPED:
                        yield from compare(form["properties"][field], schema, inner)
                    # A new mechanism needs no line in the client: its parameters are kept as sent.
                    elif field not in form["properties"] and form["title"] != "Mechanism":
                        yield f"{inner} is missing"

    return sorted(set(compare(ours, {"$ref": f"/{name}"}, name)))


def test_the_types_of_answers_match(document):
    jobs = document["components"]["schemas"]["AnyJob"]["discriminator"]["mapping"]
    types = ANSWER_TYPES | {
        reference.rpartition("/")[2]: models.Job[result_type(kind)]
        for kind, reference in jobs.items()
        if kind not in untyped_kinds(document)
    }
    found = [each for name, model in types.items() for each in differences(model, name, document)]
    assert found == []


def test_a_type_that_does_not_match_is_noticed(document):
    class Stale(models.Answer):
        name: int
        owner: str

    assert differences(Stale, "Alias", document) == [
        "Alias.equilibrium_id is missing",
        "Alias.name may be string",
        "Alias.owner may be left out",
    ]


def test_both_clients_have_the_same_methods():
    def methods(client):
        functions = inspect.getmembers(client, inspect.isfunction)
        public = {name: each for name, each in functions if not name.startswith("_")}
        return {name: list(inspect.signature(each).parameters) for name, each in public.items()}

    assert methods(AsyncClient) == methods(Client) | {"aclose": ["self"]}
