"""The calls that list items or users, best first."""

from collections.abc import AsyncGenerator, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar, cast

from gingham._arguments import as_id, as_ids, as_tags, fill
from gingham._connection import Connection
from gingham.v1 import query_service_pb2 as query

if TYPE_CHECKING:
    from typing_extensions import Unpack

T = TypeVar("T")


class RankOptions(TypedDict, total=False):
    """What `rank` and every list of items take."""

    boosts: Iterable[Mapping[str, Any]]  # Such as [{"filter": "tags:Sale", "factor": 3}].
    pins: Iterable[Mapping[str, Any]]  # Such as [{"item": "teapot", "position": 1}].
    caps: Iterable[Mapping[str, Any]]  # Such as [{"tag_prefix": "brand:", "most": 2}].
    exclude_kinds: Iterable[str]  # Only events of these kinds make an item met.
    only_seen: bool  # Whether only items that the user has met may appear.
    explain: bool  # Whether to give each entry a `reason`, and the `rules` that moved it.
    include_records: bool  # Whether to give each entry its item's `record`.
    scenario: str  # Where the list is shown, such as "home". Its stored options apply.
    exploration: float | None  # From 0 to 1. None lets the server choose.
    timeout: float | None


class ListOptions(RankOptions, total=False):
    """What every list of items takes."""

    allow: Iterable[str] | None  # Only these items may appear.
    deny: Iterable[str]
    filter: str  # Such as 'tags:Comedy AND price < 20'.
    include_seen: bool  # Whether items that the user has met may appear.
    variety: float  # From 0 to 1. Higher gives less popular and less alike items.
    page_token: str  # The previous page's `next_page_token`.


class Page(list[query.Scored]):
    """A list of entries, with the token for the next page, which is empty on the last."""

    next_page_token: str = ""
    list_id: str = ""
    variant: str = ""


def _given(ratings: Mapping[str, float] | None) -> list[query.ItemRating]:
    if ratings is not None and not hasattr(ratings, "items"):
        raise TypeError(f"ratings must be a dict of item to value, not {type(ratings).__name__}")
    return [query.ItemRating(item=as_id(i), value=value) for i, value in (ratings or {}).items()]


def _context(tags: Iterable[str] | None) -> list[str]:
    return [] if tags is None else as_tags(tags, "context")


def _set_options(request: Any, options: RankOptions, known: type) -> None:
    if unknown := options.keys() - known.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    for name, rules in [
        ("boosts", options.get("boosts")),
        ("pins", options.get("pins")),
        ("caps", options.get("caps")),
    ]:
        if isinstance(rules, str | Mapping):
            raise TypeError(f"{name} must be a list of dicts, not {rules!r:.80}")
        for place, rule in enumerate(rules or ()):
            fill(getattr(request, name).add(), rule, f"{name}[{place}]")
    request.exclude_kinds.extend(as_tags(options.get("exclude_kinds") or (), "exclude_kinds"))
    request.only_seen = options.get("only_seen", False)
    request.explain = options.get("explain", False)
    request.include_records = options.get("include_records", False)
    request.scenario = options.get("scenario", "")
    if (exploration := options.get("exploration")) is not None:
        request.exploration = exploration


def _set_list_options(request: Any, options: ListOptions) -> bool:
    """False if they allow no item. On the wire, an empty list would allow every item."""
    _set_options(request, options, ListOptions)
    allow = options.get("allow")
    request.allow.extend(as_ids(() if allow is None else allow))
    request.deny.extend(as_ids(options.get("deny", ())))
    request.filter = options.get("filter", "")
    request.include_seen = options.get("include_seen", False)
    request.variety = options.get("variety", 0)
    request.page_token = options.get("page_token", "")
    return allow is None or bool(request.allow)


def _page(reply: Any) -> Page:
    page = Page(reply.items)
    page.next_page_token = getattr(reply, "next_page_token", "")
    page.list_id, page.variant = reply.list_id, reply.variant
    return page


class ListCalls:
    _connection: Connection

    async def recommend(
        self,
        user: str = "",
        count: int = 0,
        *,
        ratings: Mapping[str, float] | None = None,
        context: Iterable[str] | None = None,
        **options: "Unpack[ListOptions]",
    ) -> query.RecommendResponse:
        """For an anonymous visitor, give `ratings`, oldest first, and no user.

        A count of 0 is the scenario's, or else 10. `context` is what is true of this occasion, such
        as ["device:phone"].
        """
        request = query.RecommendRequest(
            user=as_id(user), count=count, ratings=_given(ratings), context=_context(context)
        )
        return await self._list("Recommend", request, query.RecommendResponse(), options)

    async def trending(
        self,
        count: int = 0,
        *,
        cluster: int | None = None,
        group: int | None = None,
        user: str = "",
        context: Iterable[str] | None = None,
        **options: "Unpack[ListOptions]",
    ) -> query.TrendingResponse:
        """By everyone, or one cluster or group. `user` leaves out what that user has met."""
        request = query.TrendingRequest(
            cluster=cluster, group=group, count=count, user=as_id(user), context=_context(context)
        )
        return await self._list("Trending", request, query.TrendingResponse(), options)

    async def together(
        self,
        items: str | Iterable[str],
        count: int = 0,
        user: str = "",
        *,
        context: Iterable[str] | None = None,
        **options: "Unpack[ListOptions]",
    ) -> query.TogetherResponse:
        """What goes with one item or a basket. `user` refines it, and leaves out what was met."""
        given = as_ids([items] if isinstance(items, str | int) else items)
        request = query.TogetherRequest(
            items=given, count=count, user=as_id(user), context=_context(context)
        )
        return await self._list("Together", request, query.TogetherResponse(), options)

    async def similar_items(
        self, item: str, count: int = 0, *, user: str = "", **options: "Unpack[ListOptions]"
    ) -> Page:
        request = query.SimilarItemsRequest(item=as_id(item), count=count, user=as_id(user))
        reply = await self._list("SimilarItems", request, query.SimilarItemsResponse(), options)
        return _page(reply)

    def recommend_all(
        self,
        count: int = 0,
        *,
        context: Iterable[str] | None = None,
        **options: "Unpack[ListOptions]",
    ) -> AsyncGenerator[query.MemberList, None]:
        """A list for every user, all from one model."""
        request = query.RecommendRequest(count=count, context=_context(context))
        return self._all_lists("recommend", request, options)

    def similar_items_all(
        self, count: int = 0, **options: "Unpack[ListOptions]"
    ) -> AsyncGenerator[query.MemberList, None]:
        """The similar items of every item, all from one model."""
        return self._all_lists("similar_items", query.SimilarItemsRequest(count=count), options)

    def _all_lists(
        self, field: str, each: Any, options: ListOptions
    ) -> AsyncGenerator[query.MemberList, None]:
        if not _set_list_options(each, options):
            raise ValueError("allow is empty, so every list would be")
        request = query.ExportListsRequest(**{field: each})
        return self._connection.within(options.get("timeout")).entries(
            "ExportLists", request, "lists"
        )

    async def _list(self, name: str, request: Any, nothing: T, options: ListOptions) -> T:
        if not _set_list_options(request, options):
            return nothing
        return cast(T, await self._connection.within(options.get("timeout")).call(name, request))

    async def rank(
        self,
        user: str,
        items: Iterable[str],
        *,
        ratings: Mapping[str, float] | None = None,
        context: Iterable[str] | None = None,
        **options: "Unpack[RankOptions]",
    ) -> Page:
        """Orders up to 5,000 items for the user, and drops none."""
        request = query.RankRequest(
            user=as_id(user),
            items=as_ids(items),
            ratings=_given(ratings),
            context=_context(context),
        )
        _set_options(request, options, RankOptions)
        return _page(await self._connection.within(options.get("timeout")).call("Rank", request))

    async def audience(
        self, item: str, count: int = 10, *, timeout: float | None = None
    ) -> list[query.Scored]:
        """The users to show the item to."""
        request = query.RecommendUsersRequest(item=as_id(item), count=count)
        return list((await self._connection.within(timeout).call("RecommendUsers", request)).users)

    async def similar_users(
        self, user: str, count: int = 10, *, timeout: float | None = None
    ) -> list[query.Scored]:
        request = query.SimilarUsersRequest(user=as_id(user), count=count)
        return list((await self._connection.within(timeout).call("SimilarUsers", request)).users)
