"""Checks and converts what several calls take."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, Literal, TypeVar

from google.protobuf import json_format
from google.protobuf.message import Message

from gingham.v1.common_pb2 import Pair

Side = Literal["users", "items"]
T = TypeVar("T")


def chunks(values: Iterable[T], size: int = 4000) -> Iterator[list[T]]:
    if isinstance(values, str):
        raise TypeError(f"expected several values, not the one string {values!r}")
    rest = iter(values)
    while chunk := list(islice(rest, size)):
        yield chunk


def as_id(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"ids must be strings, not {value!r}; convert it with str()")
    return value


def as_ids(values: Iterable[str]) -> list[str]:
    return [as_id(value) for chunk in chunks(values) for value in chunk]


def as_tags(values: Iterable[str], name: str) -> list[str]:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a list of strings, not {values!r:.80}")
    tags = list(values)
    if others := [tag for tag in tags if not isinstance(tag, str)]:
        raise TypeError(f"{name} must hold strings, not {others[0]!r:.80}")
    return tags


def fill(message: Message, fields: Mapping[str, Any] | Message, name: str) -> None:
    """Sets a message from a dict, whose keys are as in the protos."""
    if isinstance(fields, type(message)):
        message.CopyFrom(fields)
    elif not isinstance(fields, Mapping):
        raise TypeError(f"{name} must be a dict, not {fields!r:.80}")
    else:
        try:
            json_format.ParseDict(dict(fields), message)
        except json_format.ParseError as error:
            raise ValueError(f"{name}: {error}") from None


def as_pairs(pairs: Iterable[tuple[str, str]]) -> list[Pair]:
    return [Pair(user=as_id(user), item=as_id(item)) for user, item in pairs]


def as_side(side: Side) -> str:
    return f"SIDE_{side.upper()}"
