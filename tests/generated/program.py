"""A solve, a quote and a fit, through the client that openapi-python-client generates."""

import json
import sys
from pathlib import Path

from generated import AuthenticatedClient, models
from generated.api.equilibria import get_quote
from generated.api.jobs import fit, get_job, solve
from generated.types import File

url, sales_file = sys.argv[1:]
with AuthenticatedClient(url, token="any") as client, Path(sales_file).open("rb") as sales:
    request = models.SolveRequest(
        model=models.PaperModel(type_="paper", number=1, trades=3),
        mechanism=models.Tbds(type_="tbds", alpha=0.5),
    )
    solved = solve.sync(client=client, body=request, prefer="wait=60")
    assert isinstance(solved, models.SolveJob), solved
    assert solved.result is not None
    quote = get_quote.sync(solved.result.equilibrium_id, client=client, player=0, valuation=1)
    assert isinstance(quote, models.QuoteAnswer), quote
    submitted = fit.sync(client=client, body=File(sales), levels=7)
    assert isinstance(submitted, models.FitJob), submitted
    job = get_job.sync(submitted.id, client=client, prefer="wait=60")
    assert isinstance(job, models.FitJob), job
    assert isinstance(job.result, models.FitResult), job

welfare = solved.result.metrics.social_welfare
levels = len(job.result.model.support)
print(json.dumps({"welfare": welfare, "price": quote.price, "levels": levels}))
