"""pandas DataFrames in and out. It needs pandas, which the extra of that name installs."""

from itertools import repeat

import pandas as pd

from gingham._client import Client, Side
from gingham._records import Rating
from gingham.v1.common_pb2 import Basis


def _require(frame: pd.DataFrame, **columns: str | None) -> None:
    for keyword, column in columns.items():
        if column is not None and column not in frame:
            raise KeyError(f"no column {column!r}; pass {keyword}= one of {list(frame.columns)}")


def _ids(frame: pd.DataFrame, column: str) -> list[str]:
    values = frame[column]
    if values.isna().any():
        raise ValueError(f"column {column!r} has missing ids")
    if pd.api.types.is_float_dtype(values):
        raise TypeError(f"column {column!r} holds floats, and 7.0 is not the id 7; convert it")
    return [str(value) for value in values]


def _milliseconds(times: "pd.Series[pd.Timestamp]") -> list[int | None]:
    if not pd.api.types.is_datetime64_any_dtype(times):
        raise TypeError(f"column {times.name!r} must hold datetimes: pd.to_datetime(x, unit='s')")
    utc = pd.to_datetime(times, utc=True).dt.as_unit("ms")
    counts = utc.astype("int64")
    return [None if missing else int(ms) for ms, missing in zip(counts, utc.isna(), strict=True)]


def _basis(basis: int) -> str:
    return str(Basis.Name(basis)).removeprefix("BASIS_").lower()


def put(
    client: Client,
    frame: pd.DataFrame,
    *,
    user: str = "user",
    item: str = "item",
    rating: str | None = "rating",
    time: str | None = "time",
) -> int:
    """Stores each row. With rating=None all are likes. The column "time" may be absent."""
    untimed = time is None or (time == "time" and time not in frame)
    _require(frame, user=user, item=item, rating=rating, time=None if untimed else time)
    if rating is not None and frame[rating].isna().any():
        raise ValueError(f"column {rating!r} has missing ratings")
    values = repeat(1.0) if rating is None else frame[rating].astype(float)
    times = repeat(None) if untimed else _milliseconds(frame[str(time)])
    return client.put(map(Rating, _ids(frame, user), _ids(frame, item), values, times))


def export(client: Client) -> pd.DataFrame:
    """Every rating, as user, item, rating and time."""
    frame = pd.DataFrame(client.export(), columns=["user", "item", "rating", "time"])
    return frame.assign(time=frame["time"].astype("datetime64[ms]").dt.tz_localize("UTC"))


def predict(
    client: Client, frame: pd.DataFrame, *, user: str = "user", item: str = "item"
) -> pd.DataFrame:
    """The rating, like_probability, basis and deviation of each row, under the same index."""
    _require(frame, user=user, item=item)
    predictions = client.predict_many(zip(_ids(frame, user), _ids(frame, item), strict=True))
    rows = [
        (
            p.rating,
            p.like_probability,
            _basis(p.basis),
            p.deviation if p.HasField("deviation") else None,
        )
        for p in predictions
    ]
    columns = ["rating", "like_probability", "basis", "deviation"]
    return pd.DataFrame(rows, columns=columns, index=frame.index).astype({"deviation": float})


def members(client: Client, side: Side) -> pd.DataFrame:
    """Every user or item, as id, cluster, confidence and basis."""
    rows = [(m.id, m.cluster, m.confidence, _basis(m.basis)) for m in client.members(side)]
    return pd.DataFrame(rows, columns=["id", "cluster", "confidence", "basis"])
