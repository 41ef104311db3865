"""Every call of the service."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from types import TracebackType
from typing import TYPE_CHECKING, Any, Literal, TypedDict, TypeVar, cast

import grpc

from gingham._connection import Connection
from gingham._records import (
    Event,
    EventLike,
    Rating,
    RatingLike,
    event_batches,
    item_batches,
    rating_batches,
)
from gingham._upload import Upload
from gingham.v1 import admin_service_pb2 as admin
from gingham.v1 import (
    admin_service_pb2_grpc,
    catalog_service_pb2_grpc,
    query_service_pb2_grpc,
    rating_service_pb2_grpc,
)
from gingham.v1 import catalog_service_pb2 as catalog
from gingham.v1 import query_service_pb2 as query
from gingham.v1 import rating_service_pb2 as store
from gingham.v1.common_pb2 import Pair
from gingham.v1.model_pb2 import FitOptions, ModelInfo

if TYPE_CHECKING:
    from typing_extensions import Unpack

Side = Literal["users", "items"]
T = TypeVar("T")


def _chunks(values: Iterable[T], size: int = 4000) -> Iterator[list[T]]:
    if isinstance(values, str):
        raise TypeError(f"expected several values, not the one string {values!r}")
    rest = iter(values)
    while chunk := list(islice(rest, size)):
        yield chunk


def _id(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"ids must be strings, not {value!r}")
    return value


def _ids(values: Iterable[str]) -> list[str]:
    return [_id(value) for chunk in _chunks(values) for value in chunk]


def _pairs(pairs: Iterable[tuple[str, str]]) -> list[Pair]:
    return [Pair(user=_id(user), item=_id(item)) for user, item in pairs]


def _ratings(parts: Iterable[Any]) -> Iterator[Rating]:
    return (Rating(r.user, r.item, r.value, r.time_ms) for part in parts for r in part.ratings)


def _events(parts: Iterable[Any]) -> Iterator[Event]:
    return (Event(e.user, e.item, e.kind, e.amount, e.time_ms) for p in parts for e in p.events)


def _given(ratings: Mapping[str, float] | None) -> list[query.ItemRating]:
    return [query.ItemRating(item=_id(i), value=value) for i, value in (ratings or {}).items()]


class ListOptions(TypedDict, total=False):
    """What every list of items takes."""

    allow: Iterable[str] | None  # Only these items may appear.
    deny: Iterable[str]
    filter: str  # Such as 'tags:Comedy AND price < 20'.
    include_seen: bool  # Whether items that the user has met may appear.
    variety: float  # From 0 to 1. Higher gives less popular and less alike items.
    page_token: str  # The previous page's `next_page_token`.
    explain: bool  # Whether to give each entry a `reason`.


class Page(list[query.Scored]):
    """A list of entries, with the token for the next page, which is empty on the last."""

    next_page_token: str = ""


class Client:
    """A connection to a Gingham server. Threads may share it.

    A call that fails raises GinghamError. Ratings and queries are tried again for `retry_for`
    seconds while the server is away or busy. Deletions are not, as one sent twice could remove a
    rating given in between. `timeout` limits each call, and the wait for each reply of a stream.
    `credentials`, from grpc.ssl_channel_credentials, turns on TLS.
    """

    def __init__(
        self,
        address: str = "127.0.0.1:7450",
        *,
        token: str | None = None,
        credentials: grpc.ChannelCredentials | None = None,
        timeout: float = 60,
        retry_for: float = 30,
    ) -> None:
        self._connection = Connection(address, token, credentials, timeout, retry_for)
        self._call = self._connection.call
        channel = self._connection.channel
        self._store = cast(Any, rating_service_pb2_grpc).RatingServiceStub(channel)
        self._catalog = cast(Any, catalog_service_pb2_grpc).CatalogServiceStub(channel)
        self._query = cast(Any, query_service_pb2_grpc).QueryServiceStub(channel)
        self._admin = cast(Any, admin_service_pb2_grpc).AdminServiceStub(channel)

    def close(self) -> None:
        self._connection.channel.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self.close()

    def rate(self, user: str, item: str, value: float, time_ms: int | None = None) -> None:
        """Returns once the rating is on disk."""
        (batch,) = rating_batches([(user, item, value, time_ms)], 1)
        reply = self._call(self._store.PutRatings, store.PutRatingsRequest(ratings=batch.ratings))
        if reply.warning:
            warnings.warn(reply.warning, stacklevel=2)

    def put(self, ratings: Iterable[RatingLike], batch_size: int = 1000) -> int:
        """Streams any number of ratings, and returns how many once all are on disk.

        If it raises, the batches before the one named are stored, and a few after it may be.
        """
        batches = rating_batches(ratings, batch_size)
        return Upload(self._connection, self._store.StreamRatings, batches, "rating").run()

    def record(self, events: Iterable[EventLike], batch_size: int = 1000) -> int:
        """As `put`, for events: each is (user, item, kind), and may go on with amount and time."""
        batches = event_batches(events, batch_size)
        return Upload(self._connection, self._store.StreamEvents, batches, "event").run()

    def events_of(self, user: str) -> list[Event]:
        """Oldest first."""
        request = store.ListEventsRequest(user=_id(user))
        return list(_events(self._connection.pages(self._store.ListEvents, request)))

    def export_events(self) -> Iterator[Event]:
        return _events(self._connection.read(self._store.ExportEvents, store.ExportEventsRequest()))

    def put_items(self, items: Iterable[catalog.Item | Mapping[str, Any]]) -> None:
        """Changes the fields that each has, such as {"id": "tea", "numbers": {"price": 4.5}}.

        The others are title, tags, hidden, available_from_ms and available_until_ms. None empties
        a field, or removes a number.
        """
        for request in item_batches(items):
            self._call(self._catalog.PutItems, request)

    def items(self, ids: Iterable[str]) -> list[catalog.Item]:
        """In the order asked. An item with no record has its id alone."""
        requests = (catalog.GetItemsRequest(items=_ids(chunk)) for chunk in _chunks(ids, 400))
        return [item for r in requests for item in self._call(self._catalog.GetItems, r).items]

    def search_items(self, text: str, count: int = 10) -> list[catalog.Item]:
        """The items whose titles have these words, with the closest match first."""
        request = catalog.SearchItemsRequest(text=text, count=count)
        return list(self._call(self._catalog.SearchItems, request).items)

    def put_titles(self, titles: Mapping[str, str]) -> None:
        for chunk in _chunks(titles.items(), 700):
            entries = [store.Title(item=_id(item), title=title) for item, title in chunk]
            self._call(self._store.PutTitles, store.PutTitlesRequest(titles=entries))

    def titles(self, items: Iterable[str]) -> list[str]:
        requests = (store.GetTitlesRequest(items=_ids(chunk)) for chunk in _chunks(items))
        return [t for r in requests for t in self._call(self._store.GetTitles, r).titles]

    def delete_ratings(self, pairs: Iterable[tuple[str, str]]) -> int:
        """Returns the number of ratings deleted. The next two count events as well."""
        requests = (store.DeleteRatingsRequest(pairs=_pairs(chunk)) for chunk in _chunks(pairs))
        return sum(self._delete(self._store.DeleteRatings, request) for request in requests)

    def delete_user(self, user: str) -> int:
        return self._delete(self._store.DeleteUser, store.DeleteUserRequest(user=_id(user)))

    def delete_item(self, item: str) -> int:
        return self._delete(self._store.DeleteItem, store.DeleteItemRequest(item=_id(item)))

    def _delete(self, method: Any, request: object) -> int:
        return int(self._call(method, request, retry=False).deleted)

    def ratings_of(self, user: str) -> list[Rating]:
        request = store.ListRatingsRequest(user=_id(user))
        return list(_ratings(self._connection.pages(self._store.ListRatings, request)))

    def export(self) -> Iterator[Rating]:
        request = store.ExportRatingsRequest()
        return _ratings(self._connection.read(self._store.ExportRatings, request))

    def user_clusters(self, users: Iterable[str]) -> list[query.Membership]:
        requests = (query.GetUserClustersRequest(users=_ids(chunk)) for chunk in _chunks(users))
        return [m for r in requests for m in self._call(self._query.GetUserClusters, r).memberships]

    def item_clusters(self, items: Iterable[str]) -> list[query.Membership]:
        requests = (query.GetItemClustersRequest(items=_ids(chunk)) for chunk in _chunks(items))
        return [m for r in requests for m in self._call(self._query.GetItemClusters, r).memberships]

    def clusters(self, side: Side) -> list[query.Cluster]:
        request = query.ListClustersRequest(side=f"SIDE_{side.upper()}")
        return list(self._call(self._query.ListClusters, request).clusters)

    def name_cluster(self, side: Side, cluster: int, name: str) -> None:
        """The name stays with the cluster's id. An empty one removes it."""
        request = admin.NameClusterRequest(side=f"SIDE_{side.upper()}", cluster=cluster, name=name)
        self._call(self._admin.NameCluster, request)

    def members(self, side: Side, cluster: int | None = None) -> Iterator[query.Membership]:
        """Those of one cluster, or of all. Raises ABORTED if a model is published meanwhile."""
        request = query.ListClusterMembersRequest(
            side=f"SIDE_{side.upper()}", cluster=cluster, page_size=5000
        )
        for page in self._connection.pages(self._query.ListClusterMembers, request):
            yield from page.memberships

    def blocks(self) -> list[query.Block]:
        return list(self._call(self._query.GetBlockMatrix, query.GetBlockMatrixRequest()).blocks)

    def predict(self, user: str, item: str, *, explain: bool = False) -> query.Prediction:
        return self.predict_many([(user, item)], explain=explain)[0]

    def predict_many(
        self, pairs: Iterable[tuple[str, str]], *, explain: bool = False
    ) -> list[query.Prediction]:
        requests = (query.PredictRequest(pairs=_pairs(c), explain=explain) for c in _chunks(pairs))
        return [p for r in requests for p in self._call(self._query.Predict, r).predictions]

    def recommend(
        self,
        user: str = "",
        count: int = 10,
        *,
        ratings: Mapping[str, float] | None = None,
        **options: "Unpack[ListOptions]",
    ) -> query.RecommendResponse:
        """For an anonymous visitor, give `ratings`, oldest first, and no user."""
        request = query.RecommendRequest(user=_id(user), count=count, ratings=_given(ratings))
        return self._list(self._query.Recommend, request, query.RecommendResponse(), options)

    def trending(
        self,
        count: int = 10,
        *,
        cluster: int | None = None,
        user: str = "",
        **options: "Unpack[ListOptions]",
    ) -> query.TrendingResponse:
        """By everyone, or by one user cluster. `user` leaves out what that user has met."""
        request = query.TrendingRequest(cluster=cluster, count=count, user=_id(user))
        return self._list(self._query.Trending, request, query.TrendingResponse(), options)

    def similar_items(
        self, item: str, count: int = 10, *, user: str = "", **options: "Unpack[ListOptions]"
    ) -> Page:
        request = query.SimilarItemsRequest(item=_id(item), count=count, user=_id(user))
        reply = self._list(self._query.SimilarItems, request, query.SimilarItemsResponse(), options)
        page = Page(reply.items)
        page.next_page_token = reply.next_page_token
        return page

    def _list(self, method: Any, request: Any, nothing: T, options: ListOptions) -> T:
        if unknown := options.keys() - ListOptions.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        allow = options.get("allow")
        request.allow.extend(_ids(() if allow is None else allow))
        request.deny.extend(_ids(options.get("deny", ())))
        request.filter = options.get("filter", "")
        request.include_seen = options.get("include_seen", False)
        request.variety = options.get("variety", 0)
        request.page_token = options.get("page_token", "")
        request.explain = options.get("explain", False)
        if allow is not None and not request.allow:  # On the wire, empty would allow everything.
            return nothing
        return cast(T, self._call(method, request))

    def rank(
        self,
        user: str,
        items: Iterable[str],
        *,
        ratings: Mapping[str, float] | None = None,
        explain: bool = False,
    ) -> list[query.Scored]:
        """Orders up to 5,000 items for the user, and drops none."""
        request = query.RankRequest(
            user=_id(user), items=_ids(items), ratings=_given(ratings), explain=explain
        )
        return list(self._call(self._query.Rank, request).items)

    def audience(self, item: str, count: int = 10) -> list[query.Scored]:
        """The users to show the item to."""
        request = query.RecommendUsersRequest(item=_id(item), count=count)
        return list(self._call(self._query.RecommendUsers, request).users)

    def similar_users(self, user: str, count: int = 10) -> list[query.Scored]:
        request = query.SimilarUsersRequest(user=_id(user), count=count)
        return list(self._call(self._query.SimilarUsers, request).users)

    def watch_models(self) -> Iterator[query.WatchModelsResponse]:
        """The serving model, and then each that starts to serve."""
        return self._connection.read(
            self._query.WatchModels, query.WatchModelsRequest(), self._ping
        )

    def _ping(self) -> None:
        self._call(self._store.GetTitles, store.GetTitlesRequest(), retry=False)

    def status(self) -> admin.GetStatusResponse:
        reply = self._call(self._admin.GetStatus, admin.GetStatusRequest())
        return cast(admin.GetStatusResponse, reply)

    def recompute(
        self,
        *,
        method: Literal["auto", "spectral", "convex", "combinatorial", "neighbors"] | None = None,
        cluster_by: Literal["auto", "ratings", "activity"] | None = None,
        user_clusters: int | None = None,
        item_clusters: int | None = None,
        like_threshold: float | None = None,
        event_weights: Mapping[str, float] | None = None,
        seed: int | None = None,
    ) -> admin.RecomputeResult:
        """Fits and publishes a model, and waits for it. None takes the server's own setting."""
        options = FitOptions(
            method=method and f"METHOD_{method.upper()}",
            cluster_by=cluster_by and f"CLUSTER_BY_{cluster_by.upper()}",
            user_clusters=user_clusters,
            item_clusters=item_clusters,
            like_threshold=like_threshold,
            event_weights=event_weights,
            seed=seed,
        )
        *_, last = self._connection.read(
            self._admin.Recompute, admin.RecomputeRequest(options=options), self._ping
        )
        return cast(admin.RecomputeResult, last.result)

    def models(self) -> list[ModelInfo]:
        return list(self._call(self._admin.ListModels, admin.ListModelsRequest()).models)

    def activate_model(self, version: int) -> ModelInfo:
        request = admin.ActivateModelRequest(version=version)
        return cast(ModelInfo, self._call(self._admin.ActivateModel, request, retry=False).model)
