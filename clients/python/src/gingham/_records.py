"""Ratings and events, and the other forms in which an application may give them."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any, NamedTuple, Protocol, TypeVar

from gingham._arguments import as_tags

_EVENT_ATTRIBUTES = ("list_id", "position", "context")


class Rating(NamedTuple):
    user: str
    item: str
    value: float
    time_ms: int | None = None
    """Since the Unix epoch. None is now."""


class _EventFields(NamedTuple):
    user: str
    item: str
    kind: str
    amount: float = 1
    time_ms: int | None = None
    """Since the Unix epoch. None is now."""


class Event(_EventFields):
    """It unpacks as five fields, and so leaves out `list_id`, `position` and `context`."""

    list_id: str = ""
    """From the reply whose list showed the item."""
    position: int | None = None
    """The item's place in that list, from 1."""
    context: tuple[str, ...] = ()
    """What was true of the occasion, such as "device:phone"."""

    def __new__(
        cls,
        user: str,
        item: str,
        kind: str,
        amount: float = 1,
        time_ms: int | None = None,
        list_id: str = "",
        position: int | None = None,
        context: Iterable[str] | None = None,
    ) -> "Event":
        event = super().__new__(cls, user, item, kind, amount, time_ms)
        if list_id or position is not None:
            event.list_id, event.position = list_id, position
        if context is not None and (tags := as_tags(context, "context")):
            event.context = tuple(tags)
        return event

    def _replace(self, **changes: Any) -> "Event":
        attributes = {name: getattr(self, name) for name in _EVENT_ATTRIBUTES}
        return Event(**{**self._asdict(), **attributes, **changes})


class Frame(Protocol):
    """A pandas DataFrame, described so that type checkers do not need pandas."""

    def itertuples(self) -> Any: ...


Ratings = (
    Frame
    | Mapping[str, Any]
    | Iterable[
        Rating | Mapping[str, Any] | tuple[str, str, float] | tuple[str, str, float, int | None]
    ]
)
Events = (
    Frame
    | Mapping[str, Any]
    | Iterable[
        Event
        | Mapping[str, Any]
        | tuple[str, str, str]
        | tuple[str, str, str, float]
        | tuple[str, str, str, float, int | None]
    ]
)
Record = TypeVar("Record", Rating, Event)

_FIELDS_BY_OTHER_NAME = {"rating": "value", "time": "time_ms", "timestamp": "time_ms"}


def as_ratings(given: Any) -> Iterator[Rating]:
    if not _is_frame(given):
        return _convert(Rating, given)
    from gingham import _columns

    return _columns.ratings(
        given, rating="value" if "rating" not in given and "value" in given else "rating"
    )


def as_events(given: Any) -> Iterator[Event]:
    if not _is_frame(given):
        return _convert(Event, given)
    from gingham import _columns

    return _columns.events(given)


def _is_frame(given: object) -> bool:
    pandas = sys.modules.get("pandas")  # It is optional, and slow to import.
    return pandas is not None and isinstance(given, pandas.DataFrame)


def _convert(kind: type[Record], given: Any) -> Iterator[Record]:
    noun = kind.__name__.lower()
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise TypeError(
            f"expected a pandas DataFrame, or an iterable of {noun}s, not {type(given).__name__}"
        )
    for position, entry in enumerate([given] if isinstance(given, Mapping) else given):
        try:
            record = _from_entry(kind, entry)
        except TypeError as error:
            raise TypeError(f"{noun} {position}: {error}") from None
        yield record


def _from_entry(kind: type[Record], entry: Any) -> Record:
    if isinstance(entry, kind):
        return entry
    if isinstance(entry, Mapping):
        return _from_mapping(kind, entry)
    if isinstance(entry, Iterable) and not isinstance(entry, str | bytes):
        values = tuple(entry)
        if 3 <= len(values) <= len(kind._fields):
            return kind(*values)
    raise TypeError(f"expected a dict or ({', '.join(kind._fields[:3])}, ...), not {entry!r:.80}")


def _from_mapping(kind: type[Record], entry: Mapping[str, Any]) -> Record:
    fields: dict[str, Any] = {}
    known = kind._fields + (_EVENT_ATTRIBUTES if "kind" in kind._fields else ())
    for key, value in entry.items():
        field = _FIELDS_BY_OTHER_NAME.get(key, key)
        if field not in known:
            raise TypeError(f"{key!r} is not one of {', '.join(known)}, time")
        if field in fields:
            raise TypeError(f"{key!r} gives {field} a second time")
        is_datetime = field == "time_ms" != key and value is not None
        fields[field] = _milliseconds(key, value) if is_datetime else value
    if missing := [field for field in kind._fields[:3] if field not in fields]:
        raise TypeError(f"the key {missing[0]!r} is missing")
    return kind(**fields)


def _milliseconds(key: str, moment: object) -> int:
    if not isinstance(moment, datetime) or moment.utcoffset() is None:
        raise TypeError(
            f"{key} must be a datetime with a time zone, not {moment!r}; a number goes in time_ms"
        )
    return round(moment.timestamp() * 1000)
