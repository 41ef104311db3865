"""Reads ratings and events from the columns of a pandas DataFrame."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from typing import cast

import pandas as pd

from gingham._arguments import as_tags
from gingham._errors import warn
from gingham._records import Event, Rating

# A column with one of these names, in any case and with any punctuation, holds the times.
_TIME_NAMES = ("time", "timems", "timestamp", "ts", "datetime", "date", "createdat")
_LONGEST_TAG = 100


def require(frame: pd.DataFrame, function: str, **columns: str | None) -> None:
    for keyword, column in columns.items():
        if column is not None and column not in frame:
            raise KeyError(
                f"no column {column!r}; rename one, or call gingham.frames.{function} and "
                f"pass {keyword}= one of {list(frame.columns)}"
                + (", or None to make every row a like" if keyword == "rating" else "")
            )


def ids(frame: pd.DataFrame, column: str) -> list[str]:
    values = frame[column]
    if values.isna().any():
        raise ValueError(f"column {column!r} has missing ids")
    cells = values.tolist()
    if any(isinstance(cell, float) for cell in cells):
        raise TypeError(f"column {column!r} holds floats, and 7.0 is not the id 7; convert it")
    try:
        return [cell.decode() if isinstance(cell, bytes) else str(cell) for cell in cells]
    except UnicodeDecodeError:
        raise TypeError(f"column {column!r} holds bytes that are not UTF-8; convert it") from None


def _compact_dates(numbers: "pd.Series[float]") -> "pd.Series[pd.Timestamp] | None":
    """Such as 20240131 or 20240131120000, which as Unix times would be in 1970 or after 2500."""
    for digits, form in ((8, "%Y%m%d"), (12, "%Y%m%d%H%M"), (14, "%Y%m%d%H%M%S")):
        scale = 10 ** (digits - 4)
        if 2 * numbers.between(1900 * scale, 2100 * scale).sum() <= numbers.count():
            continue
        text = numbers.map("{:.0f}".format, na_action="ignore")
        dates = pd.to_datetime(text, format=form, utc=True, errors="coerce")
        if dates.count() == numbers.count():
            return dates
        if 2 * dates.count() > numbers.count():
            wrong = text[dates.isna() & numbers.notna()].iloc[0]
            raise ValueError(
                f"column {numbers.name!r} holds dates without separators, and {wrong} is none"
            )
    return None


def _unix_milliseconds(numbers: "pd.Series[float]") -> "pd.Series[float]":
    """The unit is told by size: any time from 1973 to 5138 has a size of its own in each."""
    size = numbers.abs()
    scale = pd.Series(1000.0, index=numbers.index)
    for least, factor in ((1e11, 1), (1e14, 1e-3), (1e17, 1e-6)):
        scale = scale.mask(size >= least, factor)
    return (numbers * scale).round()


def _milliseconds(frame: pd.DataFrame, column: str) -> list[int | None]:
    values = frame[column].reset_index(drop=True)
    if pd.api.types.is_numeric_dtype(values) and column != "time_ms":
        dates = _compact_dates(values.astype(float))
        values = values if dates is None else dates
    if pd.api.types.is_numeric_dtype(values):
        numbers = values.astype(float)
        counts = numbers if column == "time_ms" else _unix_milliseconds(numbers)
    else:
        try:
            utc = pd.to_datetime(values, utc=True, format="ISO8601").dt.as_unit("ms")
        except (ValueError, TypeError):
            raise TypeError(
                f"column {column!r} must hold datetimes, Unix times or ISO 8601 text; "
                "convert it with pd.to_datetime"
            ) from None
        counts = utc.astype("int64").astype(float).mask(utc.isna())
    return [None if pd.isna(count) else int(count) for count in counts]


def _times(frame: pd.DataFrame, function: str, time: str | None) -> Iterable[int | None]:
    if time is None:
        return repeat(None)
    if time != "time" or time in frame:
        require(frame, function, time=time)
        return _milliseconds(frame, time)
    by_name = {re.sub("[^a-z]", "", str(column).lower()): column for column in frame.columns}
    advice = f"the rows get the present time unless gingham.frames.{function} is given time="
    if found := [by_name[name] for name in _TIME_NAMES if name in by_name]:
        try:
            return _milliseconds(frame, found[0])
        except TypeError as error:
            warn(f"{error}. It is ignored, and the rows get the present time")
    elif dates := list(frame.select_dtypes(["datetime", "datetimetz"]).columns):
        warn(f"column {dates[0]!r} holds times; {advice}")
    return repeat(None)


def ratings(
    frame: pd.DataFrame,
    user: str = "user",
    item: str = "item",
    rating: str | None = "rating",
    time: str | None = "time",
) -> Iterator[Rating]:
    require(frame, "put", user=user, item=item, rating=rating)
    if rating is not None and frame[rating].isna().any():
        raise ValueError(f"column {rating!r} has missing ratings")
    values = repeat(1.0) if rating is None else frame[rating].astype(float)
    return map(Rating, ids(frame, user), ids(frame, item), values, _times(frame, "put", time))


def _places(frame: pd.DataFrame) -> tuple[Iterable[str], Iterable[int | None]]:
    """Other systems' logs count positions in other ways, so they are read only beside list ids."""
    if "list_id" not in frame:
        return repeat(""), repeat(None)
    list_ids = map(str, frame["list_id"].astype(object).fillna(""))
    if "position" not in frame:
        return list_ids, repeat(None)
    return list_ids, (None if pd.isna(p) else int(p) for p in frame["position"].astype("Int64"))


def _tags_in(cell: object) -> list[str] | None:
    """None if the cell is not a list of strings, one tag, or empty."""
    if isinstance(cell, str):
        return None if len(cell.encode()) > _LONGEST_TAG else [cell] if cell else []
    if pd.api.types.is_scalar(cell):
        return [] if pd.isna([cell])[0] else None
    try:
        return as_tags(cast(Iterable[str], cell), "context")
    except TypeError:
        return None


def _named_tags(frame: pd.DataFrame, column: str) -> list[str]:
    """A tag for each row, or "" for a gap. Gaps turn whole numbers into floats, which is undone."""
    require(frame, "record", context=column)
    values = frame[column].convert_dtypes()
    return ["" if pd.isna(value) or value == "" else f"{column}:{value}" for value in values]


def _contexts(
    frame: pd.DataFrame, context: str | Sequence[str] | None
) -> Iterable[list[str] | None]:
    if not context or (context == "context" and context not in frame):
        return repeat(None)
    if not isinstance(context, str):
        rows = zip(*(_named_tags(frame, column) for column in context), strict=True)
        return ([tag for tag in row if tag] for row in rows)
    require(frame, "record", context=context)
    contexts = [_tags_in(cell) for cell in frame[context]]
    if None not in contexts:
        return contexts
    problem = f"column {context!r} must hold lists of tags, but row {contexts.index(None)} does not"
    if context != "context":
        raise TypeError(problem)
    warn(f"{problem}. It is ignored")  # Other systems' logs use the name for other things.
    return repeat(None)


def events(
    frame: pd.DataFrame,
    user: str = "user",
    item: str = "item",
    kind: str = "kind",
    amount: str | None = "amount",
    time: str | None = "time",
    context: str | Sequence[str] | None = "context",
) -> Iterator[Event]:
    if amount == "amount" and amount not in frame:
        amount = None
    require(frame, "record", user=user, item=item, kind=kind, amount=amount)
    if frame[kind].isna().any():
        raise ValueError(f"column {kind!r} has missing kinds")
    amounts = repeat(1.0) if amount is None else frame[amount].astype(float).fillna(1)
    times = _times(frame, "record", time)
    kinds = map(str, frame[kind])
    attributes = *_places(frame), _contexts(frame, context)
    return map(Event, ids(frame, user), ids(frame, item), kinds, amounts, times, *attributes)
