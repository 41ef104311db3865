"""The channel, the token, errors and retries."""

import ipaddress
import random
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import grpc

# The server is restarting, or is pushing back.
_TRANSIENT = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.RESOURCE_EXHAUSTED)


class GinghamError(Exception):
    """A call failed. `code` is its gRPC status code."""

    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(f"{code.name}: {message}")
        self.code = code


def error_of(error: grpc.RpcError) -> GinghamError:
    return GinghamError(error.code(), error.details() or "")


class Backoff:
    """Waits longer after each transient failure, and raises any other, or one that lasts."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self.reset()

    def reset(self) -> None:
        self._deadline: float | None = None
        self._delay = 0.05

    def wait(self, error: GinghamError) -> None:
        if self._deadline is None:
            self._deadline = time.monotonic() + self._patience
        if error.code not in _TRANSIENT or time.monotonic() >= self._deadline:
            raise error from None
        time.sleep(self._delay * random.uniform(0.5, 1))
        self._delay = min(2 * self._delay, 2)


def _succeeds(call: Callable[[], object]) -> bool:
    try:
        call()
    except (GinghamError, ValueError):  # The second is from a channel that has been closed.
        return False
    return True


def _is_loopback(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Connection:
    def __init__(
        self,
        address: str,
        token: str | None,
        credentials: grpc.ChannelCredentials | None,
        timeout: float,
        retry_for: float,
    ) -> None:
        options = [("grpc.max_reconnect_backoff_ms", 2000)]
        if _is_loopback(address):  # gRPC would send even this through a proxy.
            options.append(("grpc.enable_http_proxy", 0))
        self.channel = (
            grpc.secure_channel(address, credentials, options)
            if credentials
            else grpc.insecure_channel(address, options)
        )
        self.metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self.retry_for = retry_for
        self._timeout = timeout

    def call(self, method: Callable[..., Any], request: object, *, retry: bool = True) -> Any:
        backoff = Backoff(self.retry_for if retry else 0)
        while True:
            try:
                return method(request, metadata=self.metadata, timeout=self._timeout)
            except grpc.RpcError as error:
                backoff.wait(error_of(error))

    def next_reply(self, replies: Any, ping: Callable[[], object] | None = None) -> Any:
        """A stream's next reply, or None at its end. Each reply has the timeout to itself.

        A stream that may rightly be silent for longer gives `ping`, a call that must succeed.
        """
        arrived, gave_up = threading.Event(), threading.Event()

        def watch() -> None:
            while not arrived.wait(self._timeout):
                if ping is None or not _succeeds(ping):
                    gave_up.set()
                    replies.cancel()
                    return

        threading.Thread(target=watch, daemon=True).start()
        try:
            return next(replies, None)
        except grpc.RpcError:
            if not gave_up.is_set():
                raise
            message = f"the server did not answer for {self._timeout} seconds"
            raise GinghamError(grpc.StatusCode.DEADLINE_EXCEEDED, message) from None
        finally:
            arrived.set()

    def read(
        self, method: Callable[..., Any], request: object, ping: Callable[[], object] | None = None
    ) -> Iterator[Any]:
        replies = method(request, metadata=self.metadata)
        try:
            while (reply := self.next_reply(replies, ping)) is not None:
                yield reply
        except grpc.RpcError as error:
            raise error_of(error) from None
        finally:
            replies.cancel()

    def pages(self, method: Callable[..., Any], request: Any) -> Iterator[Any]:
        while True:
            page = self.call(method, request)
            yield page
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token
