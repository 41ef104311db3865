"""pandas DataFrames in and out. It needs pandas, which the extra of that name installs."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from gingham import _columns, _tables
from gingham._arguments import Side
from gingham._client import Client

_DTYPES = {"number": "float64", "whole": "Int64", "truth": "bool"}


def put(
    client: Client,
    frame: pd.DataFrame,
    *,
    user: str = "user",
    item: str = "item",
    rating: str | None = "rating",
    time: str | None = "time",
) -> int:
    """Stores each row. With rating=None all are likes.

    With no column "time", one with a name such as "timestamp" or "date" is used, if there is one.
    """
    return client.put(_columns.ratings(frame, user, item, rating, time))


def record(
    client: Client,
    frame: pd.DataFrame,
    *,
    user: str = "user",
    item: str = "item",
    kind: str = "kind",
    amount: str | None = "amount",
    time: str | None = "time",
    context: str | Sequence[str] | None = "context",
) -> int:
    """As `put`, for events. "amount" may be absent, and "list_id" and "position" may be there.

    `context` names a column of lists of tags, which may be absent too. Or it is a list of ordinary
    columns: ["device"] gives tags such as "device:3".
    """
    return client.record(_columns.events(frame, user, item, kind, amount, time, context))


def export(client: Client, table: _tables.Name = "ratings", **options: Any) -> pd.DataFrame:
    """A whole table, with the columns that the command line prints.

    The tables "recommendations" and "similar_items" have a list for everyone, and take the options
    of a list, such as `count` and `filter`.
    """
    columns, rows = _tables.read(client, table, options)
    frame = pd.DataFrame(rows, columns=list(columns))
    for name, kind in columns.items():
        if kind == "time":
            frame[name] = frame[name].astype("Int64").astype("datetime64[ms]").dt.tz_localize("UTC")
        elif kind in _DTYPES:
            frame[name] = frame[name].astype(pd.api.types.pandas_dtype(_DTYPES[kind]))
    return frame


def predict(
    client: Client, frame: pd.DataFrame, *, user: str = "user", item: str = "item"
) -> pd.DataFrame:
    """The rating, like_probability, basis and deviation of each row, under the same index."""
    _columns.require(frame, "predict", user=user, item=item)
    pairs = zip(_columns.ids(frame, user), _columns.ids(frame, item), strict=True)
    predictions = client.predict_many(pairs)
    rows = [
        (
            p.rating,
            p.like_probability,
            _tables.name_of(p.basis),
            p.deviation if p.HasField("deviation") else None,
        )
        for p in predictions
    ]
    columns = ["rating", "like_probability", "basis", "deviation"]
    return pd.DataFrame(rows, columns=columns, index=frame.index).astype({"deviation": float})


def members(client: Client, side: Side, groups: bool = False) -> pd.DataFrame:
    """Every user or item: id, cluster, confidence, basis, and if asked, the same of groups."""
    rows = [
        (m.id, m.cluster, m.confidence, _tables.name_of(m.basis), m.group, m.group_confidence)
        for m in client.members(side)
    ]
    columns = ["id", "cluster", "confidence", "basis", "group", "group_confidence"]
    return pd.DataFrame(rows, columns=columns)[columns if groups else columns[:4]]
