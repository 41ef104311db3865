"""Packs ratings, events and records into requests."""

import secrets
import time
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from gingham._arguments import as_tags
from gingham._records import Event, Rating
from gingham.v1.catalog_service_pb2 import Item, PutItemsRequest, PutUsersRequest, User
from gingham.v1.rating_service_pb2 import StreamEventsRequest, StreamRatingsRequest

_MOST_BATCH_BYTES = 900_000  # With the largest item on top, it still fits a Kafka record.
_MOST_RECORDS = 10_000
_ITEM_FIELDS = (
    "title",
    "text",
    "tags",
    "numbers",
    "vector",
    "hidden",
    "available_from_ms",
    "available_until_ms",
)


def _batches(
    new: Callable[[], Any], noun: str, entries: Iterable[Any], size: int, add: Callable[..., Any]
) -> Iterator[Any]:
    batch, room = new(), _MOST_BATCH_BYTES
    messages = getattr(batch, f"{noun}s")
    for position, entry in enumerate(entries):
        try:
            room -= add(messages, entry).ByteSize() + 3
        except TypeError as error:
            raise TypeError(f"{noun} {position}: {error}") from None
        if len(messages) == size or room <= 0:
            yield batch
            batch, room = new(), _MOST_BATCH_BYTES
            messages = getattr(batch, f"{noun}s")
    if messages:
        yield batch


def _check_ids(user: object, item: object) -> None:
    if not isinstance(user, str) or not isinstance(item, str):
        raise TypeError(f"ids must be strings, not {user!r} and {item!r}")


def _check_numbers(value: object, time_ms: object) -> None:
    if isinstance(value, str | bytes):
        raise TypeError(f"expected a number, not the text {value!r}")
    if isinstance(time_ms, str | date):
        raise TypeError(f"time_ms must be whole milliseconds since 1970, not {time_ms!r}")


def rating_batches(ratings: Iterable[Rating], size: int) -> Iterator[StreamRatingsRequest]:
    """A rating with no time gets one here, so that sending it again cannot undo a later one."""
    now_ms = 0

    def add(messages: Any, entry: Rating) -> Any:
        nonlocal now_ms
        user, item, value, time_ms = entry
        _check_ids(user, item)
        _check_numbers(value, time_ms)
        if time_ms is None:
            time_ms = now_ms = max(now_ms, time.time_ns() // 1_000_000)
        return messages.add(user=user, item=item, value=value, time_ms=time_ms)

    return _batches(StreamRatingsRequest, "rating", ratings, size, add)


def event_batches(events: Iterable[Event], size: int) -> Iterator[StreamEventsRequest]:
    """Each batch gets a request id, so that sending it again does not count its events twice.

    Giving them times here would not do: two processes could give alike events the same one.
    """

    def add(messages: Any, entry: Event) -> Any:
        user, item, kind, amount, time_ms = entry
        _check_ids(user, item)
        if not isinstance(kind, str):
            raise TypeError(f"the kind must be a string, not {kind!r}")
        _check_numbers(amount, time_ms)
        message = messages.add(user=user, item=item, kind=kind, amount=amount, time_ms=time_ms)
        if entry.list_id:
            message.list_id = entry.list_id
        if entry.position is not None:
            message.position = entry.position
        if entry.context:
            message.context.extend(entry.context)
        return message

    for batch in _batches(StreamEventsRequest, "event", events, size, add):
        batch.request_id = secrets.token_hex(16)
        yield batch


def _fields_of(entry: object) -> dict[str, Any]:
    if not isinstance(entry, Mapping) or not isinstance(entry.get("id"), str):
        raise TypeError(f"expected a dict with a string id, not {entry!r:.200}")
    return dict(entry)


def _as_vector(given: Any) -> list[float]:
    values = given.tolist() if hasattr(given, "tolist") else given
    if not isinstance(values, str | bytes | Mapping):
        with suppress(TypeError):
            return array("d", values).tolist()
    raise TypeError(f"vector must be a flat list or array of numbers, not {values!r:.80}")


def _add_item(messages: Any, entry: Item | Mapping[str, Any]) -> Any:
    if isinstance(entry, Item):
        messages.append(entry)
        return entry
    fields = _fields_of(entry)
    if unknown := fields.keys() - {"id", *_ITEM_FIELDS}:
        raise TypeError(
            f"{min(unknown)!r} is not one of {', '.join(_ITEM_FIELDS)}; "
            "a price or the like goes in numbers"
        )
    if isinstance(fields.get("tags"), str):
        raise TypeError("tags must be a list, not the one string")
    if not isinstance(fields.get("text"), str | None):
        raise TypeError(f"text must be a string or None, not {fields['text']!r:.80}")
    if fields.get("vector") is not None:
        fields["vector"] = _as_vector(fields["vector"]) or None
    clear = [name for name, value in fields.items() if value is None or name == "tags"]
    numbers = fields.get("numbers") or {}
    clear += [f"numbers.{name}" for name, value in numbers.items() if value is None]
    fields["numbers"] = {name: value for name, value in numbers.items() if value is not None}
    return messages.add(**fields, clear=clear)


def item_batches(items: Iterable[Item | Mapping[str, Any]]) -> Iterator[PutItemsRequest]:
    return _batches(PutItemsRequest, "item", items, _MOST_RECORDS, _add_item)


def _add_user(messages: Any, entry: User | Mapping[str, Any]) -> Any:
    if isinstance(entry, User):
        messages.append(entry)
        return entry
    fields = _fields_of(entry)
    if unknown := fields.keys() - {"id", "tags"}:
        raise TypeError(f"{min(unknown)!r} is not id or tags; write it as a tag, name:value")
    tags = [] if fields.get("tags") is None else as_tags(fields["tags"], "tags")
    clear = ["tags"] if "tags" in fields and not tags else []
    return messages.add(id=fields["id"], tags=tags, clear=clear)


def user_batches(users: Iterable[User | Mapping[str, Any]]) -> Iterator[PutUsersRequest]:
    return _batches(PutUsersRequest, "user", users, _MOST_RECORDS, _add_user)
