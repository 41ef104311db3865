"""The calls that set up scenarios, say what was shown, and tell what it earned."""

import secrets
from collections.abc import Iterable, Mapping
from typing import Any

from google.protobuf.json_format import MessageToDict

from gingham._arguments import as_id, as_ids, fill
from gingham._connection import Connection
from gingham._errors import warn
from gingham._list_calls import Page
from gingham.v1 import query_service_pb2 as query
from gingham.v1.admin_service_pb2 import DeleteScenarioRequest, PutScenarioRequest
from gingham.v1.rating_service_pb2 import RecordImpressionsRequest


class FeedbackCalls:
    _connection: Connection

    async def shown(
        self,
        user: str,
        reply: query.RecommendResponse
        | query.TrendingResponse
        | query.TogetherResponse
        | Page
        | str,
        items: Iterable[str] | None = None,
        *,
        first_position: int = 1,
        time_ms: int | None = None,
        timeout: float | None = None,
    ) -> None:
        """Stores that the user was shown a list. Give its reply, or its `list_id` and the items.

        If only some were shown, give those as `items`, from the top down.
        """
        if items is None and isinstance(reply, str):
            raise TypeError("with a list_id in place of the reply, give the items too")
        if items is None and not isinstance(reply, str):
            items = [entry.id for entry in (reply if isinstance(reply, Page) else reply.items)]
        request = RecordImpressionsRequest(
            user=as_id(user),
            list_id=reply if isinstance(reply, str) else reply.list_id,
            items=as_ids(() if items is None else items),
            first_position=first_position,
            time_ms=time_ms,
            request_id=secrets.token_hex(16),  # So that trying again does not count them twice.
        )
        if not request.items:
            return
        stored = await self._connection.within(timeout).call("RecordImpressions", request)
        if stored.warning:
            warn(stored.warning)

    async def report(
        self, scenario: str | None = None, days: int = 30, *, timeout: float | None = None
    ) -> list[query.ReportRow]:
        """What lists showed and earned: a row for each day, scenario and variant, oldest first."""
        request = query.GetReportRequest(scenario=scenario, days=days)
        return list((await self._connection.within(timeout).call("GetReport", request)).rows)

    async def comparisons(
        self, scenario: str | None = None, days: int = 30, *, timeout: float | None = None
    ) -> list[query.Comparison]:
        """Each variant beside its scenario's first, with a `lift` and a `verdict`."""
        request = query.GetReportRequest(scenario=scenario, days=days)
        return list((await self._connection.within(timeout).call("GetReport", request)).comparisons)

    async def put_scenario(
        self, scenario: Mapping[str, Any], *, timeout: float | None = None
    ) -> None:
        """Stores one such as {"name": "home", "options": {"variety": 0.3}, "variants": [...]}."""
        request = PutScenarioRequest()
        fill(request.scenario, scenario, "scenario")
        await self._connection.within(timeout).call("PutScenario", request)

    async def scenarios(self, *, timeout: float | None = None) -> list[dict[str, Any]]:
        """By name, as `put_scenario` takes them."""
        call = self._connection.within(timeout).call
        stored = (await call("ListScenarios", query.ListScenariosRequest())).scenarios
        return [MessageToDict(each, preserving_proto_field_name=True) for each in stored]

    async def delete_scenario(self, name: str, *, timeout: float | None = None) -> None:
        request = DeleteScenarioRequest(name=name)
        await self._connection.within(timeout).call("DeleteScenario", request)
