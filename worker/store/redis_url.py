"""One Redis URL, for two libraries that each read their own dialect."""

from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

_OPTIONS = ("db", "username", "password")
_TLS_OPTIONS = (
    "ssl_ca_certs",
    "ssl_certfile",
    "ssl_keyfile",
    "ssl_cert_reqs",
    "ssl_check_hostname",
)
# Each accepted spelling, in lower case, and the one that both libraries read alike.
_SPELLINGS = {
    "ssl_cert_reqs": {
        prefix + level: level
        for level in ("required", "optional", "none")
        for prefix in ("", "cert_", "ssl.cert_")
    },
    "ssl_check_hostname": {
        **dict.fromkeys(("true", "t", "yes", "y", "on", "1"), "true"),
        **dict.fromkeys(("false", "f", "no", "n", "off", "0"), "false"),
    },
}


def check_url(url: str) -> None:
    """Raise a ValueError, which never quotes the URL, unless both libraries can use it."""
    try:
        parts = urlsplit(url)
        on_network = parts.scheme in ("redis", "rediss") and parts.hostname and parts.port != 0
        well_formed = on_network or (parts.scheme == "unix" and parts.path)
    except ValueError:
        well_formed = False
    if not well_formed:
        raise ValueError(
            "Expected redis://host:port/db, rediss://… or unix:///path, "
            "with any password percent-encoded"
        )
    allowed = _OPTIONS + (_TLS_OPTIONS if parts.scheme == "rediss" else ())
    if any(name not in allowed for name, _ in parse_qsl(parts.query)):
        raise ValueError(f"This URL's only options are: {', '.join(allowed)}")
    for name, value in parse_qsl(parts.query):
        if name in _SPELLINGS and value.lower() not in _SPELLINGS[name]:
            choices = ", ".join(dict.fromkeys(_SPELLINGS[name].values()))
            raise ValueError(f"{name} must be one of: {choices}")
    database = _database(url)
    if not (database.isascii() and database.isdecimal()):
        raise ValueError("The database must be a number")


def passwords(url: str) -> list[str]:
    """Every spelling of the password that a library might log."""
    password = _credential(url, "password")
    as_written = [urlsplit(url).password or "", urlencode({"": password})[1:]]
    return [password, quote(password, safe=""), *as_written] if password else []


def redis_py_url(url: str) -> str:
    address, separator, _ = url.partition("?")
    return address + separator + urlencode(_options(url))


def celery_url(url: str) -> str:
    parts = urlsplit(url)
    login = ":".join(quote(_credential(url, name), safe="") for name in ("username", "password"))
    address = ("" if login == ":" else f"{login}@") + parts.netloc.rpartition("@")[2]
    if parts.scheme == "unix":
        return f"redis+socket://{address}{parts.path}?virtual_host={_database(url)}"
    # Without this Celery would skip the certificate check that redis-py makes.
    tls = {"ssl_cert_reqs": "required"} if parts.scheme == "rediss" else {}
    tls |= {name: value for name, value in _options(url).items() if name in _TLS_OPTIONS}
    return f"{parts.scheme}://{address}/{_database(url)}?{urlencode(tls)}".rstrip("?")


def _options(url: str) -> dict[str, str]:
    return {
        name: _SPELLINGS[name][value.lower()] if name in _SPELLINGS else value
        for name, value in parse_qsl(urlsplit(url).query)
    }


def _credential(url: str, name: str) -> str:
    parts = urlsplit(url)
    return unquote(getattr(parts, name) or "") or dict(parse_qsl(parts.query)).get(name, "")


def _database(url: str) -> str:
    parts = urlsplit(url)
    in_path = "" if parts.scheme == "unix" else parts.path.strip("/")
    return dict(parse_qsl(parts.query)).get("db", in_path or "0")
