"""The settings of the API and of `upshare serve`."""

import re
from pathlib import Path
from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveInt, SecretStr, field_validator
from pydantic_settings import NoDecode

from worker.settings import COMMA_SEPARATED, PoolSettings, Settings

Keys = Annotated[list[SecretStr], NoDecode, COMMA_SEPARATED]


class ApiSettings(Settings):
    host: str = "127.0.0.1"
    """The address to listen on."""
    port: Annotated[int, Field(ge=0, le=65535)] = 8000
    """The port to listen on. 0 picks a free one."""
    api_keys: Keys = []
    """Keys that may do anything, separated by commas."""
    read_keys: Keys = []
    """Keys that may only read, quote and settle."""
    allow_unauthenticated: bool = False
    """Listen beyond loopback although no key is set."""
    allowed_hosts: Annotated[list[str], NoDecode, COMMA_SEPARATED] = []
    """With no key: host names to answer to besides localhost, or * for any."""
    cache_bytes: PositiveInt = 512 * 2**20
    """The memory that an API process keeps for equilibria."""
    stale_alias_seconds: NonNegativeFloat = 300
    """How long a cached alias still gives quotes while Redis is out."""
    max_bytes_in_flight: PositiveInt = 128 * 2**20
    """The uploads that an API process holds at once."""
    root_path: str = ""
    """The path prefix under which a proxy serves the API, such as /upshare."""

    @field_validator("root_path")
    @classmethod
    def _normalise_prefix(cls, prefix: str) -> str:
        segments = [segment for segment in prefix.strip().split("/") if segment]
        if not all(re.fullmatch(r"(?!\.+$)[A-Za-z0-9._~@+-]+", each) for each in segments):
            raise ValueError(
                "Expected a path such as /upshare, of letters, digits and ._~@+-, with no host"
            )
        return "".join(f"/{segment}" for segment in segments)

    @field_validator("api_keys", "read_keys")
    @classmethod
    def _check_keys(cls, keys: list[SecretStr]) -> list[SecretStr]:
        if not all(re.fullmatch(r"[!-~]+", key.get_secret_value()) for key in keys):
            raise ValueError("A key is ASCII with no spaces. Separate keys with commas")
        return keys

    @field_validator("port", mode="before")
    @classmethod
    def _ignore_service_link(cls, port: object) -> object:
        # Kubernetes sets UPSHARE_PORT=tcp://… in every pod, given a Service named upshare.
        return cls.model_fields["port"].default if str(port).startswith("tcp://") else port

    @property
    def keyed(self) -> bool:
        return bool(self.api_keys or self.read_keys)

    def secrets(self) -> list[str]:
        keys = (*self.api_keys, *self.read_keys)
        return super().secrets() + [key.get_secret_value() for key in keys]


class ServeSettings(ApiSettings, PoolSettings):
    data_dir: Path = Path(".upshare")
    """Where the embedded Redis keeps its data."""
