"""What a server holds, as tables with the columns that the command line prints."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, NamedTuple

from gingham._arguments import Side
from gingham._client import Client
from gingham.v1.catalog_service_pb2 import Item
from gingham.v1.common_pb2 import Basis

Name = Literal[
    "ratings",
    "events",
    "items",
    "titles",
    "users",
    "scenarios",
    "user_vectors",
    "item_vectors",
    "recommendations",
    "similar_items",
]
# A time is in milliseconds since the Unix epoch.
Type = Literal["text", "texts", "number", "whole", "truth", "time", "vector"]


class Table(NamedTuple):
    columns: dict[str, Type]
    rows: Iterable[tuple[Any, ...]]


def name_of(basis: int) -> str:
    return str(Basis.Name(basis)).removeprefix("BASIS_").lower()


def _ratings(client: Client) -> Table:
    return Table(
        {"user": "text", "item": "text", "rating": "number", "time": "time"}, client.export()
    )


def _events(client: Client) -> Table:
    return Table(
        {
            "user": "text",
            "item": "text",
            "kind": "text",
            "amount": "number",
            "time": "time",
            "list_id": "text",
            "position": "whole",
            "context": "texts",
        },
        ((*e, e.list_id or None, e.position, list(e.context)) for e in client.export_events()),
    )


def _items(client: Client) -> Table:
    items = list(client.export_items())
    numbers = sorted({name for item in items for name in item.numbers})
    first: dict[str, Type] = {
        "item": "text",
        "title": "text",
        "tags": "texts",
        "hidden": "truth",
        "available_from": "time",
        "available_until": "time",
    }
    last: dict[str, Type] = {"text": "text", "vector": "vector"}
    middle: dict[str, Type] = {
        f"numbers.{name}" if name in first | last or name.startswith("numbers.") else name: "number"
        for name in numbers
    }

    def row_of(item: Item) -> tuple[Any, ...]:
        return (
            item.id,
            item.title or None,
            list(item.tags),
            item.hidden,
            item.available_from_ms if item.HasField("available_from_ms") else None,
            item.available_until_ms if item.HasField("available_until_ms") else None,
            *map(item.numbers.get, numbers),
            item.text or None,
            list(item.vector),
        )

    return Table(first | middle | last, map(row_of, items))


def _titles(client: Client) -> Table:
    rows = ((item.id, item.title) for item in client.export_items(titles=True))
    return Table({"item": "text", "title": "text"}, rows)


def _users(client: Client) -> Table:
    rows = ((user.id, list(user.tags), list(user.old_ids)) for user in client.export_users())
    return Table({"user": "text", "tags": "texts", "old_ids": "texts"}, rows)


def _scenarios(client: Client) -> Table:
    rows = ((each["name"], json.dumps(each)) for each in client.scenarios())
    return Table({"name": "text", "definition": "text"}, rows)


def _vectors(client: Client, side: Side) -> Table:
    rows = ((m.id, list(m.vector), list(m.taste)) for m in client.export_vectors(side))
    return Table({side.removesuffix("s"): "text", "vector": "vector", "taste": "vector"}, rows)


def _ranked(lists: Iterable[Any]) -> Iterator[tuple[Any, int, Any]]:
    return ((each, rank, entry) for each in lists for rank, entry in enumerate(each.items, 1))


def _recommendations(client: Client, **options: Any) -> Table:
    return Table(
        {
            "user": "text",
            "rank": "whole",
            "item": "text",
            "score": "number",
            "basis": "text",
            "list_id": "text",
            "variant": "text",
        },
        (
            (
                each.id,
                rank,
                item.id,
                item.score,
                name_of(each.basis),
                each.list_id,
                each.variant or None,
            )
            for each, rank, item in _ranked(client.recommend_all(**options))
        ),
    )


def _similar_items(client: Client, **options: Any) -> Table:
    return Table(
        {"item": "text", "id": "text", "rank": "whole", "score": "number"},
        (
            (each.id, item.id, rank, item.score)
            for each, rank, item in _ranked(client.similar_items_all(**options))
        ),
    )


_READERS: dict[Name, Callable[..., Table]] = {
    "ratings": _ratings,
    "events": _events,
    "items": _items,
    "titles": _titles,
    "users": _users,
    "scenarios": _scenarios,
    "user_vectors": lambda client: _vectors(client, "users"),
    "item_vectors": lambda client: _vectors(client, "items"),
    "recommendations": _recommendations,
    "similar_items": _similar_items,
}


def read(client: Client, name: Name, options: dict[str, Any]) -> Table:
    if name not in _READERS:
        raise ValueError(f"there is no table {name!r}; choose one of {', '.join(_READERS)}")
    if options and name not in ("recommendations", "similar_items"):
        raise TypeError(f"the table {name} takes no option such as {min(options)!r}")
    return _READERS[name](client, **options)
