"""How failures and warnings reach the caller."""

import inspect
import warnings

import grpc


class GinghamError(Exception):
    """A call failed. `code` is its gRPC status code."""

    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(f"{code.name}: {message}")
        self.code = code
        self._message = message

    def __reduce__(self) -> tuple[object, ...]:
        """By default, unpickling would call the constructor with the joined text alone."""
        return _unpickle, (self.code.name, self._message)

    def at(self, place: str) -> "GinghamError":
        """The same error, with where it happened."""
        return GinghamError(self.code, f"{self._message}, {place}")


def _unpickle(code: str, message: str) -> GinghamError:
    return GinghamError(grpc.StatusCode[code], message)


def error_of(error: grpc.RpcError) -> GinghamError:
    message = error.details() or ""
    if "Connection refused" in message:
        message = f"no server is listening; start one with `gingham serve` ({message})"
    return GinghamError(error.code(), message)


def warn(message: str) -> None:
    """Warns at the line that called this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
