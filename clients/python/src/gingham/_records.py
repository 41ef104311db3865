"""What an application stores, and its form on the wire."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from gingham.v1.catalog_service_pb2 import Item, PutItemsRequest
from gingham.v1.rating_service_pb2 import StreamEventsRequest, StreamRatingsRequest

_MOST_BATCH_BYTES = 900_000  # Fits a Kafka record too.
_ITEM_FIELDS = ("title", "tags", "numbers", "hidden", "available_from_ms", "available_until_ms")


class Rating(NamedTuple):
    user: str
    item: str
    value: float
    time_ms: int | None = None
    """Since the Unix epoch. None is now."""


class Event(NamedTuple):
    user: str
    item: str
    kind: str
    amount: float = 1
    time_ms: int | None = None
    """Since the Unix epoch. None is now."""


RatingLike = Rating | tuple[str, str, float] | tuple[str, str, float, int | None]
EventLike = (
    Event
    | tuple[str, str, str]
    | tuple[str, str, str, float]
    | tuple[str, str, str, float, int | None]
)


def _batches(
    new: Callable[[], Any], field: str, entries: Iterable[Any], size: int, add: Callable[..., Any]
) -> Iterator[Any]:
    batch, room = new(), _MOST_BATCH_BYTES
    messages = getattr(batch, field)
    for position, entry in enumerate(entries):
        room -= add(messages, position, entry).ByteSize() + 3
        if len(messages) == size or room <= 0:
            yield batch
            batch, room = new(), _MOST_BATCH_BYTES
            messages = getattr(batch, field)
    if messages:
        yield batch


def _check_ids(noun: str, position: int, user: object, item: object) -> None:
    if not isinstance(user, str) or not isinstance(item, str):
        raise TypeError(f"{noun} {position}: ids must be strings, not {user!r} and {item!r}")


def rating_batches(ratings: Iterable[RatingLike], size: int) -> Iterator[StreamRatingsRequest]:
    """A rating with no time gets one here, so that sending it again cannot undo a later one."""
    now_ms = 0

    def add(messages: Any, position: int, entry: RatingLike) -> Any:
        nonlocal now_ms
        user, item, value, time_ms = Rating(*entry)
        _check_ids("rating", position, user, item)
        if time_ms is None:
            time_ms = now_ms = max(now_ms, time.time_ns() // 1_000_000)
        return messages.add(user=user, item=item, value=value, time_ms=time_ms)

    return _batches(StreamRatingsRequest, "ratings", ratings, size, add)


def event_batches(events: Iterable[EventLike], size: int) -> Iterator[StreamEventsRequest]:
    """An event with no time gets one here, so that sending it again does not count it twice."""
    given: dict[tuple[str, str, str], int] = {}  # The last time given to each, while it matters.

    def add(messages: Any, position: int, entry: EventLike) -> Any:
        if isinstance(entry, str | Mapping):
            raise TypeError(f"event {position}: expected (user, item, kind, ...), not {entry!r}")
        user, item, kind, amount, time_ms = Event(*entry)
        _check_ids("event", position, user, item)
        if not isinstance(kind, str):
            raise TypeError(f"event {position}: the kind must be a string, not {kind!r}")
        if time_ms is None:
            now_ms = time.time_ns() // 1_000_000
            if len(given) > 100_000:
                for key in [key for key, last_ms in given.items() if last_ms < now_ms]:
                    del given[key]
            # Two alike in one millisecond would be one event.
            time_ms = given[user, item, kind] = max(now_ms, given.get((user, item, kind), 0) + 1)
        return messages.add(user=user, item=item, kind=kind, amount=amount, time_ms=time_ms)

    return _batches(StreamEventsRequest, "events", events, size, add)


def _add_item(messages: Any, position: int, entry: Item | Mapping[str, Any]) -> Any:
    if isinstance(entry, Item):
        messages.append(entry)
        return entry
    if not isinstance(entry, Mapping) or not isinstance(entry.get("id"), str):
        raise TypeError(f"item {position}: expected a dict with a string id, not {entry!r}")
    fields = dict(entry)
    if unknown := fields.keys() - {"id", *_ITEM_FIELDS}:
        raise TypeError(
            f"item {position}: {min(unknown)!r} is not one of {', '.join(_ITEM_FIELDS)}; "
            "a price or the like goes in numbers"
        )
    if isinstance(fields.get("tags"), str):
        raise TypeError(f"item {position}: tags must be a list, not the one string")
    clear = [name for name, value in fields.items() if value is None or name == "tags"]
    numbers = fields.get("numbers") or {}
    clear += [f"numbers.{name}" for name, value in numbers.items() if value is None]
    fields["numbers"] = {name: value for name, value in numbers.items() if value is not None}
    return messages.add(**fields, clear=clear)


def item_batches(items: Iterable[Item | Mapping[str, Any]]) -> Iterator[PutItemsRequest]:
    return _batches(PutItemsRequest, "items", items, 10_000, _add_item)
