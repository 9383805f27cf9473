"""The API's socket. It is opened first, so that a taken port is known before anything starts."""

import errno
import ipaddress
import socket

from service.errors import StartError
from service.settings import ApiSettings

_BACKLOG = 2048


def listen(settings: ApiSettings) -> socket.socket:
    host = settings.host.strip("[]")
    port = settings.port
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        # IPv4 first: with "localhost", every client can reach that.
        family, _, _, _, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        if not ipaddress.ip_address(address[0]).is_loopback:
            _check_exposure(settings)
        return socket.create_server(address, family=family, backlog=_BACKLOG)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise StartError(f"Port {port} is in use. Choose another with --port.") from None
        raise StartError(f"Cannot listen on {host!r}, port {port}: {error}") from None


def _check_exposure(settings: ApiSettings) -> None:
    if not (settings.keyed or settings.allow_unauthenticated):
        raise StartError(
            f"With no key, anyone who can reach {settings.host} could use the service. "
            "Set UPSHARE_API_KEYS, or pass --allow-unauthenticated."
        )


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
