"""The client for asyncio."""

import grpc

from gingham._channels import AsyncChannel
from gingham._connection import Connection
from gingham._feedback_calls import FeedbackCalls
from gingham._list_calls import ListCalls
from gingham._model_calls import ModelCalls
from gingham._store_calls import StoreCalls


class Calls(StoreCalls, ListCalls, FeedbackCalls, ModelCalls):
    """Every call of the service, on either kind of channel."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection


class AsyncClient(Calls):
    """As Client, with each call a coroutine. Use it from one event loop.

    It usually sits inside a request that someone is waiting for, so by default it fails fast: it
    tries nothing again, and waits five seconds for a reply.
    """

    def __init__(
        self,
        address: str = "127.0.0.1:7450",
        *,
        token: str | None = None,
        credentials: grpc.ChannelCredentials | None = None,
        timeout: float = 5,
        retry_for: float = 0,
    ) -> None:
        super().__init__(Connection(AsyncChannel(address, credentials), token, timeout, retry_for))

    async def close(self) -> None:
        await self._connection.channel.grpc.close()

    async def __aenter__(self) -> "AsyncClient":
        return self

    async def __aexit__(self, *failure: object) -> None:
        await self.close()
