"""The calls that write and read ratings, events and records."""

from collections.abc import AsyncGenerator, Iterable, Iterator, Mapping
from contextlib import aclosing
from typing import Any

from gingham._arguments import as_id, as_ids, as_pairs, chunks
from gingham._batches import event_batches, item_batches, rating_batches, user_batches
from gingham._connection import Connection
from gingham._errors import GinghamError, warn
from gingham._records import Event, Events, Rating, Ratings, as_events, as_ratings
from gingham._upload import Upload
from gingham.v1 import catalog_service_pb2 as catalog
from gingham.v1 import rating_service_pb2 as store

_ITEMS_IN_A_REPLY = 80  # The largest records then fit gRPC's 4 MiB.
_USERS_IN_A_REPLY = 400


def _ratings(part: Any) -> Iterator[Rating]:
    return (Rating(r.user, r.item, r.value, r.time_ms) for r in part.ratings)


def _events(part: Any) -> Iterator[Event]:
    for e in part.events:
        attributes = e.list_id, e.position or None, e.context or None
        yield Event(e.user, e.item, e.kind, e.amount, e.time_ms, *attributes)


class StoreCalls:
    _connection: Connection

    async def rate(
        self,
        user: str,
        item: str,
        value: float,
        time_ms: int | None = None,
        *,
        timeout: float | None = None,
    ) -> None:
        """Returns once the rating is on disk."""
        (batch,) = rating_batches([Rating(user, item, value, time_ms)], 1)
        request = store.PutRatingsRequest(ratings=batch.ratings)
        reply = await self._connection.within(timeout).call("PutRatings", request)
        if reply.warning:
            warn(reply.warning)

    async def put(
        self, ratings: Ratings, batch_size: int = 1000, *, timeout: float | None = None
    ) -> int:
        """Sends any number of ratings, and returns how many once all are on disk.

        Give a DataFrame, or an iterable of dicts or of (user, item, value). If it raises, the
        batches before the one named are stored, and a few after it may be.
        """
        batches = rating_batches(as_ratings(ratings), batch_size)
        return await Upload(self._connection.within(timeout), batches, "rating").run()

    async def record(
        self, events: Events, batch_size: int = 1000, *, timeout: float | None = None
    ) -> int:
        """As `put`, for events: each is (user, item, kind), and may go on with amount and time.

        A dict or an Event may also have `list_id`, `position` and `context`, a list of tags.
        """
        batches = event_batches(as_events(events), batch_size)
        return await Upload(self._connection.within(timeout), batches, "event").run()

    async def ratings_of(self, user: str, *, timeout: float | None = None) -> list[Rating]:
        request = store.ListRatingsRequest(user=as_id(user))
        pages = self._connection.within(timeout).pages("ListRatings", request)
        return [rating async for page in pages for rating in _ratings(page)]

    async def events_of(self, user: str, *, timeout: float | None = None) -> list[Event]:
        """Oldest first."""
        request = store.ListEventsRequest(user=as_id(user))
        pages = self._connection.within(timeout).pages("ListEvents", request)
        return [event async for page in pages for event in _events(page)]

    async def export(self, *, timeout: float | None = None) -> AsyncGenerator[Rating, None]:
        """Every rating, as of one moment."""
        parts = self._connection.within(timeout).read("ExportRatings", store.ExportRatingsRequest())
        async with aclosing(parts):
            async for part in parts:
                for rating in _ratings(part):
                    yield rating

    async def export_events(self, *, timeout: float | None = None) -> AsyncGenerator[Event, None]:
        """Every event, as of one moment."""
        parts = self._connection.within(timeout).read("ExportEvents", store.ExportEventsRequest())
        async with aclosing(parts):
            async for part in parts:
                for event in _events(part):
                    yield event

    def export_items(
        self, *, titles: bool = False, timeout: float | None = None
    ) -> AsyncGenerator[catalog.Item, None]:
        """Every item's record. Or with `titles`, each title, also where there is no record."""
        request = catalog.ExportItemsRequest(titles=titles)
        return self._connection.within(timeout).entries("ExportItems", request, "items")

    def export_users(
        self, *, timeout: float | None = None
    ) -> AsyncGenerator[catalog.ExportedUser, None]:
        """Every user that has tags, or `old_ids` that were merged into it."""
        request = catalog.ExportUsersRequest()
        return self._connection.within(timeout).entries("ExportUsers", request, "users")

    async def delete_ratings(
        self, pairs: Iterable[tuple[str, str]], *, timeout: float | None = None
    ) -> int:
        """Returns the number of ratings deleted."""
        requests = (store.DeleteRatingsRequest(pairs=as_pairs(chunk)) for chunk in chunks(pairs))
        return await self._delete("DeleteRatings", requests, timeout)

    async def delete_events(
        self, user: str, item: str, kind: str = "", *, timeout: float | None = None
    ) -> int:
        """Deletes the user's events with the item, of one kind or all. Returns how many."""
        request = store.DeleteEventsRequest(user=as_id(user), item=as_id(item), kind=kind)
        return await self._delete("DeleteEvents", [request], timeout)

    async def merge_users(self, old: str, new: str, *, timeout: float | None = None) -> None:
        """Moves all that `old` has to `new`, as at a login. `old` then stands for `new`."""
        request = store.MergeUsersRequest(old_user=as_id(old), new_user=as_id(new))
        await self._connection.within(timeout).call("MergeUsers", request)

    async def delete_user(self, user: str, *, timeout: float | None = None) -> int:
        """Returns the number of ratings and events deleted."""
        return await self._delete(
            "DeleteUser", [store.DeleteUserRequest(user=as_id(user))], timeout
        )

    async def delete_item(self, item: str, *, timeout: float | None = None) -> int:
        """Returns the number of ratings and events deleted."""
        return await self._delete(
            "DeleteItem", [store.DeleteItemRequest(item=as_id(item))], timeout
        )

    async def _delete(self, name: str, requests: Iterable[object], timeout: float | None) -> int:
        call = self._connection.within(timeout).call
        return sum([int((await call(name, each, retry=False)).deleted) for each in requests])

    async def put_items(
        self, items: Iterable[catalog.Item | Mapping[str, Any]], *, timeout: float | None = None
    ) -> None:
        """Changes the fields that each has, such as {"id": "tea", "numbers": {"price": 4.5}}.

        The others are title, text, tags, vector (a list or an array), hidden, available_from_ms and
        available_until_ms. None empties a field, or removes a number.
        """
        await self._put_records("item", item_batches(items), timeout)

    async def put_users(
        self, users: Iterable[catalog.User | Mapping[str, Any]], *, timeout: float | None = None
    ) -> None:
        """Replaces the tags of each, such as {"id": "ada", "tags": ["plan:family"]}."""
        await self._put_records("user", user_batches(users), timeout)

    async def _put_records(self, noun: str, batches: Iterable[Any], timeout: float | None) -> None:
        connection = self._connection.within(timeout)
        stored = 0
        for batch in batches:
            try:
                await connection.call(f"Put{noun.title()}s", batch)
            except GinghamError as error:
                if not stored:
                    raise
                raise error.at(f"in the batch that starts at {noun} {stored}") from None
            stored += len(getattr(batch, f"{noun}s"))

    async def items(
        self, ids: Iterable[str], *, timeout: float | None = None
    ) -> list[catalog.Item]:
        """In the order asked. An item with no record has its id alone."""
        call = self._connection.within(timeout).call
        requests = (
            catalog.GetItemsRequest(items=as_ids(chunk)) for chunk in chunks(ids, _ITEMS_IN_A_REPLY)
        )
        return [item for each in requests for item in (await call("GetItems", each)).items]

    async def users(
        self, ids: Iterable[str], *, timeout: float | None = None
    ) -> list[catalog.User]:
        """In the order asked. A user with no record has its id alone."""
        call = self._connection.within(timeout).call
        requests = (
            catalog.GetUsersRequest(users=as_ids(chunk)) for chunk in chunks(ids, _USERS_IN_A_REPLY)
        )
        return [user for each in requests for user in (await call("GetUsers", each)).users]

    async def search_items(
        self, text: str, count: int = 10, *, timeout: float | None = None
    ) -> list[catalog.Item]:
        """The items whose titles have these words, with the closest match first."""
        request = catalog.SearchItemsRequest(text=text, count=count)
        return list((await self._connection.within(timeout).call("SearchItems", request)).items)

    async def put_titles(self, titles: Mapping[str, str], *, timeout: float | None = None) -> None:
        connection = self._connection.within(timeout)
        for chunk in chunks(titles.items(), 700):
            entries = [store.Title(item=as_id(item), title=title) for item, title in chunk]
            await connection.call("PutTitles", store.PutTitlesRequest(titles=entries))

    async def titles(self, items: Iterable[str], *, timeout: float | None = None) -> list[str]:
        call = self._connection.within(timeout).call
        requests = (store.GetTitlesRequest(items=as_ids(chunk)) for chunk in chunks(items))
        return [title for each in requests for title in (await call("GetTitles", each)).titles]
