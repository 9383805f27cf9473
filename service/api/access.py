"""Who may do what: keys, or with no key the rules that keep web pages from using the service."""

import hashlib
import hmac
import ipaddress
from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import urlsplit

from pydantic import SecretStr
from starlette.types import Scope

from service.api.problems import RefusedError
from service.settings import ApiSettings
from solver.spec import excerpt

_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


def _digests(keys: list[SecretStr]) -> list[bytes]:
    # Digests have one length, so a comparison does not give away a key's.
    return [hashlib.sha256(key.get_secret_value().encode()).digest() for key in keys]


def _among(digest: bytes, known: list[bytes]) -> bool:
    return sum(hmac.compare_digest(digest, each) for each in known) > 0


def _only_reads(method: str, path: str) -> bool:
    asks = path.startswith("/v1/equilibria/") and path.endswith(("/quotes", "/settlement"))
    return method in _SAFE_METHODS or (method == "POST" and (asks or path == "/v1/payouts"))


@lru_cache(maxsize=64)
def _host_name(header: bytes) -> str:
    try:
        name = urlsplit("//" + header.decode("latin-1")).hostname or ""
    except ValueError:
        return ""
    return "" if b"@" in header else name.rstrip(".")


@lru_cache(maxsize=64)
def _is_this_machine(name: str) -> bool:
    try:
        address = ipaddress.ip_address(name)
    except ValueError:
        return name == "localhost" or name.endswith(".localhost")
    return address.is_loopback or address.is_unspecified


def _is_cross_site(headers: Mapping[bytes, bytes]) -> bool:
    if (site := headers.get(b"sec-fetch-site")) not in (None, b"same-origin", b"none"):
        return True
    origin = headers.get(b"origin")
    if site or origin is None:
        return False
    return origin.partition(b"://")[2].lower() != headers.get(b"host", b"?").lower()


class Access:
    def __init__(self, settings: ApiSettings) -> None:
        self._keyed = settings.keyed
        self._full = _digests(settings.api_keys)
        self._reading = _digests(settings.read_keys)
        self._hosts = {_host_name(host.encode()) for host in settings.allowed_hosts} - {""}

    def check(self, scope: Scope, headers: Mapping[bytes, bytes]) -> None:
        if not self._keyed:
            self._check_origin(scope, headers)
        elif scope["path"].startswith("/v1"):
            self._check_key(scope, headers.get(b"authorization", b""))

    def _check_key(self, scope: Scope, authorization: bytes) -> None:
        scheme, _, key = authorization.partition(b" ")
        if scheme.lower() != b"bearer":
            raise RefusedError("unauthorized", "Send the header 'Authorization: Bearer KEY'.")
        digest = hashlib.sha256(key.strip()).digest()
        full = _among(digest, self._full)
        reading = _among(digest, self._reading)
        if not (full or reading):
            raise RefusedError("unauthorized", "This key is not one that the service knows.")
        if not (full or _only_reads(scope["method"], scope["path"])):
            raise RefusedError("forbidden", "This key can only read, quote and settle.")

    def _check_origin(self, scope: Scope, headers: Mapping[bytes, bytes]) -> None:
        # A page on another site can point its own name at this machine, but keeps that name.
        name = _host_name(headers.get(b"host", b"localhost"))
        known = _is_this_machine(name) or name in self._hosts or "*" in self._hosts
        if not known and name != scope["server"][0]:
            raise RefusedError(
                "forbidden",
                f"With no key, the service does not answer to the Host {excerpt(name)}. "
                "Set UPSHARE_API_KEYS, or add the name to UPSHARE_ALLOWED_HOSTS.",
            )
        if scope["method"] not in _SAFE_METHODS and _is_cross_site(headers):
            raise RefusedError("forbidden", "With no key, requests from other sites are refused.")
