"""Settings. Each is also an environment variable: `max_trades` is UPSHARE_MAX_TRADES."""

from typing import Annotated, Literal

from pydantic import (
    BeforeValidator,
    Field,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from solver.spec import CASELESS
from worker.store.redis_url import check_url, passwords

Queue = Literal["solve", "search"]
QUEUES: tuple[Queue, ...] = ("solve", "search")

_DAY = 86_400


def _split_commas(value: object) -> object:
    if isinstance(value, str):
        return [item.strip() for item in value.split(",") if item.strip()]
    return value


COMMA_SEPARATED = BeforeValidator(_split_commas)


class Limits(BaseSettings):
    """What one request may ask for."""

    model_config = SettingsConfigDict(
        env_prefix="UPSHARE_",
        env_ignore_empty=True,
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        hide_input_in_errors=True,
    )

    max_body_bytes: PositiveInt = 32 * 2**20
    """The size of a request."""
    max_nesting: PositiveInt = 16
    """The depth of a JSON document."""
    max_trades: PositiveInt = 256
    """The trades in a model."""
    max_support: PositiveInt = 100_000
    """The values in a support, or the cells in a grid."""
    max_work: PositiveFloat = 2.5e11
    """A job's estimated work, in transition entries read."""
    max_memory_bytes: PositiveInt = 2 * 2**30
    """A job's estimated memory, and the size of all that it stores."""
    max_batch: PositiveInt = 1000
    """The quotes in a batch, or the mechanisms in a comparison."""
    max_search_seconds: PositiveFloat = 3600
    """A search's time."""
    max_holdings: PositiveInt = 50_000
    """The holdings in a request for payouts."""
    max_sales: PositiveInt = 50_000
    """The sales and refunds in a request for payouts."""
    max_lineage_depth: PositiveInt = 1000
    """The holdings on a line, from an original to the one sold."""
    max_payout_work: PositiveFloat = 1e8
    """The steps of exact arithmetic in a request for payouts."""
    max_statement_bytes: PositiveInt = 128 * 2**20
    """The estimated size of an answer with each sale's payouts."""


class Settings(Limits):
    """What the API and the workers must agree on."""

    redis_url: SecretStr | None = None
    """redis://, rediss:// or unix:///path/to/socket."""
    redis_timeout_seconds: PositiveFloat = 1.5
    """How long Redis may take to answer."""
    max_queue_length: PositiveInt = 10_000
    """The jobs waiting in each queue."""
    job_timeout_seconds: PositiveFloat = 900
    """How long an attempt may run. A search gets max_search_seconds on top."""
    lease_seconds: Annotated[float, Field(ge=0.5)] = 10
    """How long a silent worker keeps its job."""
    job_ttl_seconds: Annotated[float, Field(ge=1, le=1e9)] = 7 * _DAY
    """How long a job is kept after it ends."""
    equilibrium_ttl_seconds: Annotated[float, Field(ge=1, le=1e9)] = 30 * _DAY
    """How long an equilibrium is kept after its last use."""
    log_format: Annotated[Literal["auto", "json", "text"], CASELESS] = "auto"
    """auto is text on a terminal and json elsewhere."""
    log_level: Annotated[Literal["debug", "info", "warning", "error"], CASELESS] = "info"
    """debug, info, warning or error."""

    @field_validator("redis_url")
    @classmethod
    def _check_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None:
            check_url(url.get_secret_value())
        return url

    @property
    def redis_address(self) -> str:
        if self.redis_url is None:
            raise ValueError("No Redis URL is set.")
        return self.redis_url.get_secret_value()

    @property
    def sweep_seconds(self) -> float:
        return self.lease_seconds / 5

    def secrets(self) -> list[str]:
        """What no log may show."""
        return passwords(self.redis_address) if self.redis_url else []


class PoolSettings(Settings):
    concurrency: PositiveInt = 2
    """The jobs that one worker runs at once, besides one small solve."""
    threads: PositiveInt | None = None
    """The threads of one job. By default, one per core within any CPU quota."""


class WorkerSettings(PoolSettings):
    queues: Annotated[
        list[Annotated[Queue, CASELESS]], Field(min_length=1), NoDecode, COMMA_SEPARATED
    ] = list(QUEUES)
    """The queues to take jobs from: solve, search, or both with a comma."""
