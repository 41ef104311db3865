"""The Python client of Gingham. Replies are the messages in gingham.v1, which the protos define."""

from gingham._client import Client
from gingham._connection import GinghamError
from gingham._records import Event, Rating
from gingham.v1.common_pb2 import BASIS_FALLBACK, BASIS_FOLD_IN, BASIS_MODEL

__all__ = [
    "BASIS_FALLBACK",
    "BASIS_FOLD_IN",
    "BASIS_MODEL",
    "Client",
    "Event",
    "GinghamError",
    "Rating",
]
