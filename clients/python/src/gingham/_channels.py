"""gRPC's blocking and asyncio channels behind one interface.

Everything above this module is written once, as coroutines. On a blocking channel they never
suspend, so `finish` runs them with no event loop.
"""

import asyncio
import ipaddress
import queue
import threading
import time
from collections.abc import AsyncIterator, Callable, Coroutine
from typing import Any, Protocol, TypeVar, cast

import grpc

T = TypeVar("T")
Check = Callable[[], Coroutine[Any, Any, bool]]


def finish(coroutine: Coroutine[Any, Any, T]) -> T:
    try:
        coroutine.send(None)
    except StopIteration as end:
        return cast(T, end.value)
    raise RuntimeError("a blocking call tried to wait for an event loop")


class Outbox(Protocol):
    """The requests of a stream. None ends them."""

    def put_nowait(self, item: Any, /) -> None: ...


class Channel(Protocol):
    @property
    def grpc(self) -> Any: ...

    async def sleep(self, seconds: float) -> None: ...

    async def result(self, call: Any) -> Any:
        """The reply to a unary call that a stub has begun."""

    async def next_reply(self, stream: Any, patience: float, keep_waiting: Check) -> Any:
        """None at the end. After each `patience`, raises TimeoutError unless told to wait on."""

    def new_outbox(self) -> tuple[Outbox, Any]:
        """A queue, and the iterator over it that a stub takes."""


def _is_loopback(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _open(module: Any, address: str, credentials: grpc.ChannelCredentials | None) -> Any:
    options = [("grpc.max_reconnect_backoff_ms", 2000)]
    if _is_loopback(address):  # gRPC would send even this through a proxy.
        options.append(("grpc.enable_http_proxy", 0))
    if credentials:
        return module.secure_channel(address, credentials, options)
    return module.insecure_channel(address, options)


class BlockingChannel:
    def __init__(self, address: str, credentials: grpc.ChannelCredentials | None) -> None:
        self.grpc = _open(grpc, address, credentials)

    async def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    async def result(self, call: Any) -> Any:
        return call

    async def next_reply(self, stream: Any, patience: float, keep_waiting: Check) -> Any:
        arrived, gave_up = threading.Event(), threading.Event()

        def watch() -> None:
            while not arrived.wait(patience):
                if not finish(keep_waiting()):
                    gave_up.set()
                    stream.cancel()
                    return

        threading.Thread(target=watch, daemon=True).start()
        try:
            return next(stream, None)
        except grpc.RpcError:
            if gave_up.is_set():
                raise TimeoutError from None
            raise
        finally:
            arrived.set()

    def new_outbox(self) -> tuple[Outbox, Any]:
        outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        return outbox, iter(outbox.get, None)


class AsyncChannel:
    def __init__(self, address: str, credentials: grpc.ChannelCredentials | None) -> None:
        self._target = address, credentials
        self._opened: Any = None

    @property
    def grpc(self) -> Any:
        # A channel belongs to the loop that opens it, and a client is often made before that runs.
        if self._opened is None:
            self._opened = _open(grpc.aio, *self._target)
        return self._opened

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    async def result(self, call: Any) -> Any:
        return await call

    async def next_reply(self, stream: Any, patience: float, keep_waiting: Check) -> Any:
        reading = asyncio.ensure_future(stream.read())
        try:
            while not (await asyncio.wait([reading], timeout=patience))[0]:
                if not await keep_waiting() and not reading.done():
                    raise TimeoutError
        finally:
            reading.cancel()
        if reading.cancelled():
            raise grpc.aio.UsageError("the client was closed during the call")
        return None if reading.result() is grpc.aio.EOF else reading.result()

    def new_outbox(self) -> tuple[Outbox, Any]:
        outbox: asyncio.Queue[Any] = asyncio.Queue()

        async def requests() -> AsyncIterator[Any]:
            while (request := await outbox.get()) is not None:
                yield request

        return outbox, requests()
