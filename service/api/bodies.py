"""Request bodies as they arrive: a bound on the memory they take, and discarding unread ones."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress

from starlette.requests import Request
from starlette.types import Message, Receive, Send

from service.api.problems import RefusedError

# A body this small is never turned away, so that uploads cannot hold up quotes and settlements.
_SMALL_BYTES = 2**18
_SILENCE_SECONDS = 30
_DISCARD_SECONDS = 30


class BodyBudget:
    """The bytes of large bodies that one process holds, until they are stored or answered."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._held_bytes = 0

    def grow(self, held: int, wanted: int) -> None:
        """Raise one body's part from `held` to `wanted`. A body that is alone always fits."""
        by_others = self._held_bytes - held
        if by_others and by_others + wanted > self._most_bytes:
            raise RefusedError(
                "unavailable",
                f"Other uploads are using the {self._most_bytes:,} bytes that may be in flight "
                "(max_bytes_in_flight). Send this one again shortly.",
            )
        self._held_bytes = by_others + wanted

    def release(self, held: int) -> None:
        self._held_bytes -= held


def has_body(headers: Mapping[bytes, bytes]) -> bool:
    return headers.get(b"content-length", b"0") != b"0" or b"transfer-encoding" in headers


def release_body(request: Request) -> None:
    """Say that a route has let go of its body, though it has yet to answer."""
    if body := request.scope["state"].get("body"):
        body.release()


class IncomingBody:
    """Stands between the server and the application, for one request that has a body.

    Closing a socket with unread data resets the connection, and many clients send their whole body
    before they read. So an early answer is sent at once, but is ended only by `finish`.
    """

    def __init__(
        self, budget: BodyBudget, headers: Mapping[bytes, bytes], receive: Receive, send: Send
    ) -> None:
        self._budget = budget
        self._receive = receive
        self._send = send
        self._declared = int(headers.get(b"content-length", 0))
        self._received = 0
        self._held = 0
        self._complete = False
        self._answer_left_open = False

    async def receive(self) -> Message:
        if self._complete:
            return await self._receive()
        self._hold(self._declared)
        try:
            # An upload that has stalled must not keep its part of the budget for ever.
            async with asyncio.timeout(_SILENCE_SECONDS):
                message = await self._receive()
        except TimeoutError:
            detail = f"None of the body arrived for {_SILENCE_SECONDS} s. Send it again."
            raise RefusedError("unavailable", detail) from None
        self._complete = not message.get("more_body")
        self._received += len(message.get("body", b""))
        self._hold(self._received)
        return message

    async def send(self, message: Message) -> None:
        is_last = message["type"] == "http.response.body" and not message.get("more_body")
        if is_last and not self._complete:
            self._answer_left_open = True
            message = {**message, "more_body": True}
        await self._send(message)

    def release(self) -> None:
        self._budget.release(self._held)
        self._held = 0

    async def finish(self) -> None:
        """Discard whatever the application did not read, and then end the answer."""
        if self._answer_left_open:
            with suppress(TimeoutError):
                async with asyncio.timeout(_DISCARD_SECONDS):
                    while (await self._receive()).get("more_body"):
                        pass
            await self._send({"type": "http.response.body"})

    def _hold(self, size: int) -> None:
        if size > max(self._held, _SMALL_BYTES):
            self._budget.grow(self._held, size)
            self._held = size
