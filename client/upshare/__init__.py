"""The client for Upshare, blocking and async.

    with Client("http://127.0.0.1:8000") as upshare:
        job = upshare.wait(upshare.submit("solve", {"model": model, "mechanism": mechanism}))
        quote = upshare.quote(job.result.equilibrium_id, player=0, valuation=100, decimals=2)

Every call is safe to repeat, and is repeated while the service is busy or out of reach. The types
of all answers are in `upshare.models`.
"""

from upshare._clients import AsyncClient, Client
from upshare.errors import (
    AccessError,
    BusyError,
    ConflictError,
    JobFailedError,
    MissingError,
    ProblemError,
    RequestError,
    UnreachableError,
    UpshareError,
)

__all__ = [
    "AccessError",
    "AsyncClient",
    "BusyError",
    "Client",
    "ConflictError",
    "JobFailedError",
    "MissingError",
    "ProblemError",
    "RequestError",
    "UnreachableError",
    "UpshareError",
]
