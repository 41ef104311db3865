"""Streams ratings or events in batches, and sends again whatever was not acknowledged."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import grpc

from gingham._connection import Backoff, Connection
from gingham._errors import GinghamError, warn

_BATCHES_IN_FLIGHT = 8
_CODES = {code.value[0]: code for code in grpc.StatusCode}


class Upload:
    def __init__(self, connection: Connection, batches: Iterator[Any], noun: str) -> None:
        """`noun` is "rating" or "event"."""
        self._connection = connection
        self._batches = batches
        self._unanswered: deque[Any] = deque()
        self._backoff = Backoff(connection, connection.retry_for)
        self._noun = noun
        self._stored = 0
        self._warned = False

    async def run(self) -> int:
        while True:
            try:
                await self._stream()
                return self._stored
            except GinghamError as error:
                await self._backoff.wait(error)

    async def _stream(self) -> None:
        # The caller's iterable is read here, so that its exceptions reach the caller.
        outbox, requests = self._connection.channel.new_outbox()
        for earlier in self._unanswered:
            outbox.put_nowait(earlier)
        stream = self._connection.begin(f"Stream{self._noun.title()}s", requests)
        try:
            for batch in self._batches:
                self._unanswered.append(batch)
                outbox.put_nowait(batch)
                if len(self._unanswered) >= _BATCHES_IN_FLIGHT:
                    self._take(await self._connection.next_reply(stream))
            while self._unanswered:
                self._take(await self._connection.next_reply(stream))
        finally:
            outbox.put_nowait(None)
            stream.cancel()

    def _take(self, reply: Any) -> None:
        if reply is None:
            raise GinghamError(grpc.StatusCode.UNAVAILABLE, "the server ended the stream early")
        where = f"in the batch that starts at {self._noun} {self._stored}"
        if reply.warning and not self._warned:
            self._warned = True
            warn(f"{where}, {reply.warning}")
        if reply.error_code:
            raise GinghamError(_CODES[reply.error_code], f"{reply.error_message}, {where}")
        self._stored += len(getattr(self._unanswered.popleft(), f"{self._noun}s"))
        self._backoff.reset()
