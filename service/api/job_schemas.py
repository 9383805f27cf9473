"""How the OpenAPI document describes jobs: a schema for each kind, and their union."""

import operator
from functools import reduce
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, RootModel, create_model

from service.schemas import job_type
from worker.kinds import KINDS
from worker.results import Answer


def _job_schema(kind: str) -> type[BaseModel]:
    only_this_kind: Any = Literal[kind]
    return create_model(
        f"{kind.title().replace('_', '')}Job",
        __base__=job_type(kind),
        __doc__=f"A job of the kind `{kind}`.",
        kind=(only_this_kind, Field(description="What the job does.")),
    )


JOB_SCHEMAS = {kind: _job_schema(kind) for kind in KINDS}
_EveryKind: Any = reduce(operator.or_, JOB_SCHEMAS.values())


class AnyJob(RootModel[Annotated[_EveryKind, Field(discriminator="kind")]]):
    """Work that the service has accepted. Its `kind` says which result it has."""


class JobPage(Answer):
    """Jobs, newest first."""

    items: list[AnyJob]
    next_cursor: str | None
    """Null on the last page."""
