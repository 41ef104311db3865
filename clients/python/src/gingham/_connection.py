"""The token, deadlines and retries, and the ways of making a call."""

import copy
import random
import time
from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import Any

import grpc

from gingham._channels import Channel
from gingham._errors import GinghamError, error_of
from gingham.v1 import (
    admin_service_pb2_grpc,
    catalog_service_pb2_grpc,
    query_service_pb2_grpc,
    rating_service_pb2_grpc,
)
from gingham.v1.rating_service_pb2 import GetTitlesRequest

_STUBS: tuple[Any, ...] = (
    rating_service_pb2_grpc.RatingServiceStub,
    catalog_service_pb2_grpc.CatalogServiceStub,
    query_service_pb2_grpc.QueryServiceStub,
    admin_service_pb2_grpc.AdminServiceStub,
)
# The server is restarting, or is pushing back.
TRANSIENT = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.RESOURCE_EXHAUSTED)


class Connection:
    """Calls are named as in the protos, such as "Recommend"."""

    def __init__(
        self, channel: Channel, token: str | None, timeout: float, retry_for: float
    ) -> None:
        self.channel = channel
        self.retry_for = retry_for
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self._timeout = timeout
        self._deadline: float | None = None
        self._methods: dict[str, Any] = {}

    def within(self, timeout: float | None) -> "Connection":
        """The same connection, on which everything must end within `timeout`, retries included."""
        if timeout is None:
            return self
        limited = copy.copy(self)
        limited._timeout = timeout
        limited._deadline = time.monotonic() + timeout
        return limited

    def time_left(self) -> float | None:
        return None if self._deadline is None else self._deadline - time.monotonic()

    def begin(self, name: str, request: object, timeout: float | None = None) -> Any:
        if not self._methods:
            stubs = [vars(stub(self.channel.grpc)) for stub in _STUBS]
            self._methods.update({key: method for stub in stubs for key, method in stub.items()})
        limit = timeout if self._deadline is None else self.time_left()
        return self._methods[name](request, metadata=self._metadata, timeout=limit)

    async def call(self, name: str, request: object, *, retry: bool = True) -> Any:
        backoff = _Backoff(self, self.retry_for if retry else 0)
        while True:
            try:
                return await self.channel.result(self.begin(name, request, self._timeout))
            except grpc.RpcError as error:
                await backoff.wait(error_of(error))

    async def next_reply(self, stream: Any, *, may_be_silent: bool = False) -> Any:
        """A stream's next reply, or None at its end. Each reply has the timeout to itself.

        A stream that may be silent waits on for as long as the server answers another call.
        """

        async def keep_waiting() -> bool:
            return may_be_silent and await self._answers()

        try:
            return await self.channel.next_reply(stream, self._timeout, keep_waiting)
        except TimeoutError:
            message = f"the server did not answer for {self._timeout} seconds"
            raise GinghamError(grpc.StatusCode.DEADLINE_EXCEEDED, message) from None
        except grpc.RpcError as error:
            raise error_of(error) from None

    async def _answers(self) -> bool:
        try:
            await self.call("GetTitles", GetTitlesRequest(), retry=False)
        except (GinghamError, ValueError):  # The second is from a channel that has been closed.
            return False
        return True

    async def read(
        self, name: str, request: object, *, may_be_silent: bool = False
    ) -> AsyncGenerator[Any, None]:
        stream = self.begin(name, request)
        try:
            while (reply := await self.next_reply(stream, may_be_silent=may_be_silent)) is not None:
                yield reply
        finally:
            stream.cancel()

    async def entries(self, name: str, request: object, field: str) -> AsyncGenerator[Any, None]:
        """What one field holds, in each part of a stream."""
        async with aclosing(self.read(name, request)) as parts:
            async for part in parts:
                for entry in getattr(part, field):
                    yield entry

    async def pages(self, name: str, request: Any) -> AsyncGenerator[Any, None]:
        while True:
            page = await self.call(name, request)
            yield page
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token


class _Backoff:
    """Waits longer after each transient failure, and raises any other, or one that lasts."""

    def __init__(self, connection: Connection, patience: float) -> None:
        self._connection = connection
        self._patience = patience
        self._deadline: float | None = None
        self._delay = 0.05

    async def wait(self, error: GinghamError) -> None:
        if self._deadline is None:
            self._deadline = time.monotonic() + self._patience
        left = self._connection.time_left()
        out_of_time = time.monotonic() >= self._deadline or (
            left is not None and left < self._delay
        )
        if error.code not in TRANSIENT or out_of_time:
            raise error from None
        await self._connection.channel.sleep(self._delay * random.uniform(0.5, 1))
        self._delay = min(2 * self._delay, 2)
