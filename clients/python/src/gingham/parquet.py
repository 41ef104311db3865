"""Parquet in and out. It needs pyarrow. As a program, it prints files as text for the importer:

python3 -m gingham.parquet ratings.parquet | gingham import -
"""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

from gingham import _tables
from gingham._arguments import chunks
from gingham._client import Client


def convert(paths: Sequence[str], out: BinaryIO) -> None:
    """Writes CSV, or JSON Lines if there are nested columns. A path may be a folder of parts."""
    from gingham import _parquet_text

    _parquet_text.convert(paths, out)


def write(client: Client, table: _tables.Name, path: str | os.PathLike[str], **options: Any) -> int:
    """Writes a table of `gingham.frames.export` a part at a time, and returns its number of rows.

    The file appears only once it is whole.
    """
    import pyarrow as pa
    from pyarrow import parquet

    types = {
        "text": pa.string(),
        "texts": pa.list_(pa.string()),
        "number": pa.float64(),
        "whole": pa.int64(),
        "truth": pa.bool_(),
        "time": pa.timestamp("ms", "UTC"),
        "vector": pa.list_(pa.float32()),
    }
    columns, rows = _tables.read(client, table, options)
    schema = pa.schema((name, types[kind]) for name, kind in columns.items())
    unfinished = Path(f"{os.fspath(path)}.{os.getpid()}.part")
    count = 0
    try:
        with parquet.ParquetWriter(unfinished, schema) as writer:
            for part in chunks(rows, 4096 if "vector" in columns else 65536):
                writer.write_batch(pa.record_batch(list(zip(*part, strict=True)), schema=schema))
                count += len(part)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    return count


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m gingham.parquet", description=__doc__)
    parser.add_argument("files", nargs="+", metavar="FILE")
    files = parser.parse_args().files
    try:
        convert(files, sys.stdout.buffer)
    except ImportError:
        sys.exit("gingham.parquet needs pyarrow: pip install pyarrow")
    except (OSError, ValueError, TypeError, NotImplementedError) as error:
        sys.exit(f"gingham.parquet: cannot convert {', '.join(files)}: {error}")


if __name__ == "__main__":
    main()
