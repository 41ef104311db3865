"""The blocking client."""

import functools
import inspect
from collections.abc import AsyncGenerator, Callable, Coroutine, Iterator
from typing import Any, Concatenate, ParamSpec, TypeVar

import grpc

from gingham._async_client import Calls
from gingham._channels import BlockingChannel, finish
from gingham._connection import Connection

P = ParamSpec("P")
T = TypeVar("T")
Self = TypeVar("Self", bound="Client")


def _blocking(
    method: Callable[Concatenate[Calls, P], Coroutine[Any, Any, T]],
) -> Callable[Concatenate["Client", P], T]:
    def call(self: "Client", /, *args: P.args, **kwargs: P.kwargs) -> T:
        return finish(method(self._calls, *args, **kwargs))

    _describe_as(method, call)
    return call


def _iterating(
    method: Callable[Concatenate[Calls, P], AsyncGenerator[T, None]],
) -> Callable[Concatenate["Client", P], Iterator[T]]:
    def call(self: "Client", /, *args: P.args, **kwargs: P.kwargs) -> Iterator[T]:
        values = method(self._calls, *args, **kwargs)
        try:
            while True:
                yield finish(values.__anext__())
        except StopAsyncIteration:
            return
        finally:
            finish(values.aclose())

    _describe_as(method, call)
    return call


def _describe_as(method: Callable[..., Any], call: Any) -> None:
    """Gives `call` the method's help. With __wrapped__, mocks would take it for a coroutine."""
    functools.update_wrapper(call, method, assigned=("__name__", "__doc__"))
    del call.__wrapped__
    call.__signature__ = inspect.signature(method)


class Client:
    """A connection to a Gingham server. Threads may share it.

    A call that fails raises GinghamError. Ratings and queries are tried again for `retry_for`
    seconds while the server is away or busy. Deletions are not, as one sent twice could remove a
    rating given in between. `timeout` limits each try, and the wait for each reply of a stream.
    Every call also takes a `timeout` of its own, which limits the whole of it.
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
        self._channel = BlockingChannel(address, credentials)
        self._calls = Calls(Connection(self._channel, token, timeout, retry_for))

    def close(self) -> None:
        self._channel.grpc.close()

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    rate = _blocking(Calls.rate)
    put = _blocking(Calls.put)
    record = _blocking(Calls.record)
    ratings_of = _blocking(Calls.ratings_of)
    events_of = _blocking(Calls.events_of)
    export = _iterating(Calls.export)
    export_events = _iterating(Calls.export_events)
    export_items = _iterating(Calls.export_items)
    export_users = _iterating(Calls.export_users)
    delete_ratings = _blocking(Calls.delete_ratings)
    delete_events = _blocking(Calls.delete_events)
    merge_users = _blocking(Calls.merge_users)
    delete_user = _blocking(Calls.delete_user)
    delete_item = _blocking(Calls.delete_item)
    put_items = _blocking(Calls.put_items)
    items = _blocking(Calls.items)
    put_users = _blocking(Calls.put_users)
    users = _blocking(Calls.users)
    search_items = _blocking(Calls.search_items)
    put_titles = _blocking(Calls.put_titles)
    titles = _blocking(Calls.titles)

    recommend = _blocking(Calls.recommend)
    trending = _blocking(Calls.trending)
    together = _blocking(Calls.together)
    similar_items = _blocking(Calls.similar_items)
    recommend_all = _iterating(Calls.recommend_all)
    similar_items_all = _iterating(Calls.similar_items_all)
    rank = _blocking(Calls.rank)
    audience = _blocking(Calls.audience)
    similar_users = _blocking(Calls.similar_users)
    shown = _blocking(Calls.shown)
    report = _blocking(Calls.report)
    comparisons = _blocking(Calls.comparisons)
    put_scenario = _blocking(Calls.put_scenario)
    scenarios = _blocking(Calls.scenarios)
    delete_scenario = _blocking(Calls.delete_scenario)

    user_clusters = _blocking(Calls.user_clusters)
    item_clusters = _blocking(Calls.item_clusters)
    clusters = _blocking(Calls.clusters)
    name_cluster = _blocking(Calls.name_cluster)
    name_group = _blocking(Calls.name_group)
    members = _iterating(Calls.members)
    export_vectors = _iterating(Calls.export_vectors)
    blocks = _blocking(Calls.blocks)
    predict = _blocking(Calls.predict)
    predict_many = _blocking(Calls.predict_many)
    watch_models = _iterating(Calls.watch_models)
    status = _blocking(Calls.status)
    recompute = _blocking(Calls.recompute)
    models = _blocking(Calls.models)
    activate_model = _blocking(Calls.activate_model)
