"""Whether a Redis server is one that Upshare can rely on."""

import logging
from contextlib import closing, suppress
from typing import Any

from redis import ResponseError

from worker.errors import MisconfiguredError, UnavailableError, UnsuitableServerError
from worker.logs import log
from worker.settings import Settings
from worker.store.connections import CLUSTER, Connection

_OLDEST_VERSION = 7


def check_server(connection: Connection) -> None:
    """Refuse a cluster or an old server, and warn of settings that can lose jobs."""
    info = _suitable_info(connection)
    if (policy := info.get("maxmemory_policy", "noeviction")) != "noeviction":
        message = "Redis can evict keys, which loses jobs. Set maxmemory-policy noeviction"
        log(logging.WARNING, message, policy=policy)
    if not info.get("aof_enabled", True):
        log(logging.WARNING, "Redis would lose jobs in a restart. Set appendonly yes")


def refuse_unsuitable_server(settings: Settings) -> None:
    """The check at a process's start. A server that is away is checked later, by the sweep."""
    with closing(Connection(settings)) as connection:
        try:
            _suitable_info(connection)
        except UnsuitableServerError:
            raise
        except UnavailableError:
            pass


def _suitable_info(connection: Connection) -> dict[str, Any]:
    info: dict[str, Any] = {}
    # Some hosted servers forbid the command.
    with suppress(ResponseError, MisconfiguredError):
        info = connection.command("INFO")
    if info.get("cluster_enabled"):
        raise UnsuitableServerError(CLUSTER)
    if info.get("redis_mode", info.get("server_mode")) == "sentinel":
        raise UnsuitableServerError("This is a Redis Sentinel. Give Upshare the primary's address.")
    version = str(info.get("redis_version", _OLDEST_VERSION))
    if int(version.partition(".")[0]) < _OLDEST_VERSION:
        raise UnsuitableServerError(f"This is Redis {version}. Upshare needs 7 or later.")
    return info
