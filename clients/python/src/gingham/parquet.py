"""Prints Parquet files as text that the server's importer reads. It needs pyarrow.

python3 -m gingham.parquet ratings.parquet | gingham import -
"""

import argparse
import json
import sys
from collections.abc import Sequence
from typing import BinaryIO


def convert(paths: Sequence[str], out: BinaryIO) -> None:
    """Writes CSV, or JSON Lines if there are nested columns. A path may be a folder of parts."""
    import pyarrow as pa
    from pyarrow import csv, dataset

    parts = dataset.dataset(
        [dataset.dataset(p, format="parquet", partitioning="hive") for p in paths]
    )
    nested = any(pa.types.is_nested(field.type) for field in parts.schema)
    size = 1024 if nested else 65536  # A row with a vector takes over 100 kB as Python's objects.
    batches = parts.to_batches(batch_size=size, batch_readahead=1, fragment_readahead=1)
    if nested:
        for batch in batches:
            rows = (json.dumps(row, default=str) + "\n" for row in batch.to_pylist())
            out.write("".join(rows).encode())
        return
    with csv.CSVWriter(out, parts.schema) as writer:
        for batch in batches:
            writer.write_batch(batch)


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
