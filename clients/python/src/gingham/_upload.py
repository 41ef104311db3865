"""Sends ratings or events in batches, and sends again whatever was not acknowledged."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import grpc

from gingham._connection import TRANSIENT, Connection
from gingham._errors import GinghamError, warn
from gingham.v1.rating_service_pb2 import PutRatingsRequest, RecordEventsRequest

_BATCHES_IN_FLIGHT = 8
_CODES = {code.value[0]: code for code in grpc.StatusCode}
# asyncio's gRPC reports INTERNAL, in place of the server's status, if it writes to a stream that
# the server has just ended.
_STREAM_FAILURES = (*TRANSIENT, grpc.StatusCode.INTERNAL)


class Upload:
    """The first batch goes in a plain call, and any others in a stream.

    So a small write takes none of the server's limited streams. If the stream fails, its oldest
    unanswered batch goes in a plain call too, which either stores it or gives the true cause.
    """

    def __init__(self, connection: Connection, batches: Iterator[Any], noun: str) -> None:
        """`noun` is "rating" or "event"."""
        self._connection = connection
        self._batches = batches
        self._unanswered: deque[Any] = deque()
        self._noun = noun
        self._stored = 0
        self._warned = False

    async def run(self) -> int:
        while self._has_batch():
            await self._call()
            if self._has_batch():
                await self._stream()
        return self._stored

    def _has_batch(self) -> bool:
        return bool(self._unanswered) or self._read_batch()

    def _read_batch(self) -> bool:
        """The caller's iterable is read here, so that its exceptions reach the caller."""
        batch = next(self._batches, None)
        if batch is not None:
            self._unanswered.append(batch)
        return batch is not None

    async def _call(self) -> None:
        batch = self._unanswered[0]
        request: object
        if self._noun == "rating":
            name, request = "PutRatings", PutRatingsRequest(ratings=batch.ratings)
        else:
            name = "RecordEvents"
            request = RecordEventsRequest(events=batch.events, request_id=batch.request_id)
        try:
            reply = await self._connection.call(name, request)
        except GinghamError as error:
            raise error.at(self._place()) from None
        self._acknowledge(reply.warning)

    async def _stream(self) -> None:
        """Returns when all is stored, or when the stream has failed in a way that may pass."""
        outbox, requests = self._connection.channel.new_outbox()
        for earlier in self._unanswered:
            outbox.put_nowait(earlier)
        stream = self._connection.begin(f"Stream{self._noun.title()}s", requests)
        try:
            while True:
                while len(self._unanswered) < _BATCHES_IN_FLIGHT and self._read_batch():
                    outbox.put_nowait(self._unanswered[-1])
                if not self._unanswered or not await self._take_reply(stream):
                    return
        finally:
            outbox.put_nowait(None)
            stream.cancel()

    async def _take_reply(self, stream: Any) -> bool:
        """Whether the oldest unanswered batch was stored."""
        try:
            reply = await self._connection.next_reply(stream)
            if reply is not None and reply.error_code:
                raise GinghamError(_CODES[reply.error_code], reply.error_message)
        except GinghamError as error:
            if error.code in _STREAM_FAILURES:
                return False
            raise error.at(self._place()) from None
        if reply is not None:
            self._acknowledge(reply.warning)
        return reply is not None

    def _acknowledge(self, warning: str) -> None:
        if warning and not self._warned:
            self._warned = True
            warn(f"{self._place()}, {warning}")
        self._stored += len(getattr(self._unanswered.popleft(), f"{self._noun}s"))

    def _place(self) -> str:
        return f"in the batch that starts at {self._noun} {self._stored}"
