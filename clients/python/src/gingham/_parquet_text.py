"""Turns Parquet files into text for the importer."""

import json
import uuid
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Any, BinaryIO

import pyarrow as pa
from pyarrow import compute, csv, dataset

_LARGEST_EXACT = 2.0**53


def _open(path: str) -> Any:
    """A folder's parts may have different columns, and names such as item=007 add one more."""
    parts = dataset.dataset(path, format="parquet")
    schemas = [part.physical_schema for part in parts.get_fragments()]
    stored = pa.unify_schemas(schemas or [parts.schema], promote_options="permissive")
    folders = (
        folder
        for file in parts.files
        for folder in PurePosixPath(file.removeprefix(path.rstrip("/"))).parts[:-1]
    )
    keys = dict.fromkeys(folder.partition("=")[0] for folder in folders if "=" in folder)
    named = pa.schema((key, pa.string()) for key in keys if key not in stored.names)
    return dataset.dataset(
        path,
        format="parquet",
        schema=pa.unify_schemas([stored, named]),
        partitioning=dataset.partitioning(named, flavor="hive"),
    )


def _as_text(value: object) -> str:
    """Old writers keep strings as bytes. Other bytes are a UUID if they have its length."""
    if not isinstance(value, bytes):
        return str(value)
    try:
        if (text := value.decode()).isprintable() or len(value) != 16:
            return text
    except UnicodeDecodeError:
        pass
    return str(uuid.UUID(bytes=value)) if len(value) == 16 else value.hex()


def _with_digits(value: object) -> object:
    """A column of whole numbers with gaps is often saved as floats."""
    if isinstance(value, dict):
        return {key: _with_digits(each) for key, each in value.items()}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return list(map(_with_digits, value))
    if isinstance(value, float) and value.is_integer() and abs(value) <= _LARGEST_EXACT:
        return int(value)
    return value


def _for_csv(column: Any) -> Any:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    kind = column.type
    if pa.types.is_float64(kind):
        whole = compute.and_(
            compute.equal(compute.floor(column), column),
            compute.less_equal(compute.abs(column), _LARGEST_EXACT),
        )
        digits = compute.if_else(whole, column, 0).cast(pa.int64()).cast(pa.string())
        return compute.if_else(whole, digits, column.cast(pa.string()))
    is_bytes = (pa.types.is_binary, pa.types.is_large_binary, pa.types.is_fixed_size_binary)
    if isinstance(kind, pa.BaseExtensionType) or any(test(kind) for test in is_bytes):
        return pa.array(
            (None if v is None else _as_text(v) for v in column.to_pylist()), pa.string()
        )
    return column


def convert(paths: Sequence[str], out: BinaryIO) -> None:
    """Writes CSV, or JSON Lines if there are nested columns. A path may be a folder of parts."""
    parts = dataset.dataset(list(map(_open, paths)))
    nested = any(pa.types.is_nested(field.type) for field in parts.schema)
    size = 1024 if nested else 65536  # A row with a vector takes over 100 kB as Python's objects.
    batches = parts.to_batches(batch_size=size, batch_readahead=1, fragment_readahead=1)
    if nested:
        for batch in batches:
            rows = (json.dumps(_with_digits(row), default=_as_text) for row in batch.to_pylist())
            out.write("".join(row + "\n" for row in rows).encode())
        return
    names = parts.schema.names
    csv.write_csv(pa.schema((name, pa.string()) for name in names).empty_table(), out)
    for batch in batches:
        cells = pa.record_batch(list(map(_for_csv, batch.columns)), names=names)
        csv.write_csv(cells, out, csv.WriteOptions(include_header=False))
