"""The calls about clusters, predictions and models."""

from collections.abc import AsyncGenerator, Iterable, Mapping
from typing import Literal, cast

from gingham._arguments import Side, as_ids, as_pairs, as_side, chunks
from gingham._connection import Connection
from gingham.v1 import admin_service_pb2 as admin
from gingham.v1 import query_service_pb2 as query
from gingham.v1.model_pb2 import FitOptions, ModelInfo


class ModelCalls:
    _connection: Connection

    async def user_clusters(
        self, users: Iterable[str], *, mix: bool = False, timeout: float | None = None
    ) -> list[query.Membership]:
        """Each user's cluster and group, and with `mix` each group's share in the user's tastes."""
        call = self._connection.within(timeout).call
        requests = (query.GetUserClustersRequest(users=as_ids(c), mix=mix) for c in chunks(users))
        return [m for each in requests for m in (await call("GetUserClusters", each)).memberships]

    async def item_clusters(
        self, items: Iterable[str], *, timeout: float | None = None
    ) -> list[query.Membership]:
        call = self._connection.within(timeout).call
        requests = (query.GetItemClustersRequest(items=as_ids(chunk)) for chunk in chunks(items))
        return [m for each in requests for m in (await call("GetItemClusters", each)).memberships]

    async def clusters(
        self, side: Side, *, groups: bool = False, timeout: float | None = None
    ) -> list[query.Cluster]:
        """Describes the side's clusters, or its groups."""
        request = query.ListClustersRequest(side=as_side(side), groups=groups)
        return list((await self._connection.within(timeout).call("ListClusters", request)).clusters)

    async def name_cluster(
        self, side: Side, cluster: int, name: str, *, timeout: float | None = None
    ) -> None:
        """The name stays with the cluster's id. An empty one removes it."""
        request = admin.NameClusterRequest(side=as_side(side), cluster=cluster, name=name)
        await self._connection.within(timeout).call("NameCluster", request)

    async def name_group(
        self, side: Side, group: int, name: str, *, timeout: float | None = None
    ) -> None:
        """The same for a group."""
        request = admin.NameClusterRequest(side=as_side(side), group=group, name=name)
        await self._connection.within(timeout).call("NameCluster", request)

    async def members(
        self,
        side: Side,
        cluster: int | None = None,
        *,
        group: int | None = None,
        timeout: float | None = None,
    ) -> AsyncGenerator[query.Membership, None]:
        """Those of one cluster or group, or all. Raises ABORTED if a new model serves meanwhile."""
        request = query.ListClusterMembersRequest(
            side=as_side(side), cluster=cluster, group=group, page_size=5000
        )
        async for page in self._connection.within(timeout).pages("ListClusterMembers", request):
            for membership in page.memberships:
                yield membership

    def export_vectors(
        self, side: Side, *, timeout: float | None = None
    ) -> AsyncGenerator[query.MemberVector, None]:
        """Where the serving model places each user or item."""
        request = query.ExportVectorsRequest(side=as_side(side))
        return self._connection.within(timeout).entries("ExportVectors", request, "vectors")

    async def blocks(
        self, *, groups: bool = False, timeout: float | None = None
    ) -> list[query.Block]:
        request = query.GetBlockMatrixRequest(groups=groups)
        return list((await self._connection.within(timeout).call("GetBlockMatrix", request)).blocks)

    async def predict(
        self, user: str, item: str, *, explain: bool = False, timeout: float | None = None
    ) -> query.Prediction:
        return (await self.predict_many([(user, item)], explain=explain, timeout=timeout))[0]

    async def predict_many(
        self,
        pairs: Iterable[tuple[str, str]],
        *,
        explain: bool = False,
        timeout: float | None = None,
    ) -> list[query.Prediction]:
        call = self._connection.within(timeout).call
        requests = (query.PredictRequest(pairs=as_pairs(c), explain=explain) for c in chunks(pairs))
        return [p for each in requests for p in (await call("Predict", each)).predictions]

    def watch_models(
        self, *, timeout: float | None = None
    ) -> AsyncGenerator[query.WatchModelsResponse, None]:
        """The serving model, and then each that starts to serve."""
        request = query.WatchModelsRequest()
        return self._connection.within(timeout).read("WatchModels", request, may_be_silent=True)

    async def status(self, *, timeout: float | None = None) -> admin.GetStatusResponse:
        reply = await self._connection.within(timeout).call("GetStatus", admin.GetStatusRequest())
        return cast(admin.GetStatusResponse, reply)

    async def recompute(
        self,
        *,
        method: Literal["auto", "spectral", "convex", "combinatorial", "neighbors"] | None = None,
        cluster_by: Literal["auto", "ratings", "activity"] | None = None,
        user_clusters: int | None = None,
        item_clusters: int | None = None,
        like_threshold: float | None = None,
        event_weights: Mapping[str, float] | None = None,
        impression_kinds: Iterable[str] = (),
        seed: int | None = None,
        full: bool = False,
        timeout: float | None = None,
    ) -> admin.RecomputeResult:
        """Fits and publishes a model, and waits for it. None takes the server's own setting."""
        options = FitOptions(
            method=method and f"METHOD_{method.upper()}",
            cluster_by=cluster_by and f"CLUSTER_BY_{cluster_by.upper()}",
            user_clusters=user_clusters,
            item_clusters=item_clusters,
            like_threshold=like_threshold,
            event_weights=event_weights,
            impression_kinds=as_ids(impression_kinds),
            seed=seed,
        )
        request = admin.RecomputeRequest(options=options, full=full)
        news = self._connection.within(timeout).read("Recompute", request, may_be_silent=True)
        return cast(admin.RecomputeResult, [reply async for reply in news][-1].result)

    async def models(self, *, timeout: float | None = None) -> list[ModelInfo]:
        request = admin.ListModelsRequest()
        return list((await self._connection.within(timeout).call("ListModels", request)).models)

    async def activate_model(self, version: int, *, timeout: float | None = None) -> ModelInfo:
        request = admin.ActivateModelRequest(version=version)
        reply = await self._connection.within(timeout).call("ActivateModel", request, retry=False)
        return cast(ModelInfo, reply.model)
