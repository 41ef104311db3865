"""Streams ratings in batches, and sends again whatever was not acknowledged."""

import queue
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import grpc

from gingham._connection import Backoff, Connection, GinghamError, error_of
from gingham.v1.rating_service_pb2 import StreamRatingsRequest

_BATCHES_IN_FLIGHT = 8
_MOST_BATCH_BYTES = 900_000  # Fits a Kafka record too.
_CODES = {code.value[0]: code for code in grpc.StatusCode}


class Rating(NamedTuple):
    user: str
    item: str
    value: float
    time_ms: int | None = None
    """Since the Unix epoch. None is now."""


RatingLike = Rating | tuple[str, str, float] | tuple[str, str, float, int | None]


def batches_of(ratings: Iterable[RatingLike], size: int) -> Iterator[StreamRatingsRequest]:
    """A rating with no time gets one here, so that sending it again cannot undo a later one."""
    batch, room = StreamRatingsRequest(), _MOST_BATCH_BYTES
    now_ms = 0
    for position, entry in enumerate(ratings):
        user, item, value, time_ms = Rating(*entry)
        if not isinstance(user, str) or not isinstance(item, str):
            raise TypeError(f"rating {position}: ids must be strings, not {user!r} and {item!r}")
        if time_ms is None:
            time_ms = now_ms = max(now_ms, time.time_ns() // 1_000_000)
        room -= batch.ratings.add(user=user, item=item, value=value, time_ms=time_ms).ByteSize() + 3
        if len(batch.ratings) == size or room <= 0:
            yield batch
            batch, room = StreamRatingsRequest(), _MOST_BATCH_BYTES
    if batch.ratings:
        yield batch


class Upload:
    def __init__(
        self,
        connection: Connection,
        method: Callable[..., Any],
        batches: Iterator[StreamRatingsRequest],
    ) -> None:
        self._connection = connection
        self._method = method
        self._batches = batches
        self._unanswered: deque[StreamRatingsRequest] = deque()
        self._backoff = Backoff(connection.retry_for)
        self._stored = 0
        self._warned = False

    def run(self) -> int:
        while True:
            try:
                self._stream()
                return self._stored
            except grpc.RpcError as error:
                self._backoff.wait(error_of(error))
            except GinghamError as error:
                self._backoff.wait(error)

    def _stream(self) -> None:
        # The caller's iterable is read on this thread, so that its exceptions reach the caller.
        outbox: queue.SimpleQueue[StreamRatingsRequest | None] = queue.SimpleQueue()
        for earlier in self._unanswered:
            outbox.put(earlier)
        replies = self._method(iter(outbox.get, None), metadata=self._connection.metadata)
        try:
            for batch in self._batches:
                self._unanswered.append(batch)
                outbox.put(batch)
                if len(self._unanswered) >= _BATCHES_IN_FLIGHT:
                    self._take(self._connection.next_reply(replies))
            while self._unanswered:
                self._take(self._connection.next_reply(replies))
        finally:
            outbox.put(None)
            replies.cancel()

    def _take(self, reply: Any) -> None:
        if reply is None:
            raise GinghamError(grpc.StatusCode.UNAVAILABLE, "the server ended the stream early")
        where = f"in the batch that starts at rating {self._stored}"
        if reply.warning and not self._warned:
            self._warned = True
            warnings.warn(f"{where}, {reply.warning}", stacklevel=5)
        if reply.error_code:
            raise GinghamError(_CODES[reply.error_code], f"{reply.error_message}, {where}")
        self._stored += len(self._unanswered.popleft().ratings)
        self._backoff.reset()
