"""The Python client of Gingham. Replies are the messages in gingham.v1, which the protos define."""

from gingham._async_client import AsyncClient
from gingham._client import Client
from gingham._errors import GinghamError
from gingham._local import LocalClient, local
from gingham._records import Event, Rating
from gingham.v1.common_pb2 import BASIS_FALLBACK, BASIS_FOLD_IN, BASIS_MODEL
from gingham.v1.query_service_pb2 import VERDICT_LOSS, VERDICT_TOO_EARLY, VERDICT_WIN

__all__ = [
    "BASIS_FALLBACK",
    "BASIS_FOLD_IN",
    "BASIS_MODEL",
    "VERDICT_LOSS",
    "VERDICT_TOO_EARLY",
    "VERDICT_WIN",
    "AsyncClient",
    "Client",
    "Event",
    "GinghamError",
    "LocalClient",
    "Rating",
    "local",
]
