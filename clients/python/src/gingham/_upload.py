"""Streams ratings or events in batches, and sends again whatever was not acknowledged."""

import queue
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import grpc

from gingham._connection import Backoff, Connection, GinghamError, error_of

_BATCHES_IN_FLIGHT = 8
_CODES = {code.value[0]: code for code in grpc.StatusCode}


class Upload:
    def __init__(
        self,
        connection: Connection,
        method: Callable[..., Any],
        batches: Iterator[Any],
        noun: str,
    ) -> None:
        self._connection = connection
        self._method = method
        self._batches = batches
        self._unanswered: deque[Any] = deque()
        self._backoff = Backoff(connection.retry_for)
        self._noun = noun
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
        outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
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
        where = f"in the batch that starts at {self._noun} {self._stored}"
        if reply.warning and not self._warned:
            self._warned = True
            warnings.warn(f"{where}, {reply.warning}", stacklevel=5)
        if reply.error_code:
            raise GinghamError(_CODES[reply.error_code], f"{reply.error_message}, {where}")
        self._stored += len(getattr(self._unanswered.popleft(), f"{self._noun}s"))
        self._backoff.reset()
