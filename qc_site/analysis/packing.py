"""A table as bytes, exact to the last bit: one line of JSON, then the line numbers and numeric columns."""

import json

import numpy as np

from qc_plugins import Table


def pack(table: Table) -> bytes:
    """Everything but the table's `source`, so that one content under two file names is stored once."""
    numeric = {name: values for name, values in table.columns.items() if values.dtype.kind in "fiub"}
    header = {
        "rows": len(table),
        "columns": [[name, None if name in numeric else values.tolist()] for name, values in table.columns.items()],
        "time_unit": table.time_unit,
        "notes": table.notes,
        **({"headers": dict(table.headers)} if table.headers else {}),
    }
    blocks = [np.asarray(values, dtype="<f8").tobytes() for values in (table.lines, *numeric.values())]
    return b"".join([json.dumps(header).encode(), b"\n", *blocks])


def unpack(packed: bytes, source: str = "") -> Table:
    first, _, rest = packed.partition(b"\n")
    header = json.loads(first)
    count = 1 + sum(texts is None for _, texts in header["columns"])
    blocks = iter(np.frombuffer(rest, dtype="<f8").reshape(count, header["rows"]).astype(float))
    lines = next(blocks).astype(int)
    columns = {
        name: next(blocks) if texts is None else np.array(texts, dtype=object) for name, texts in header["columns"]
    }
    return Table(columns, lines, source, header["time_unit"], tuple(header["notes"]), header.get("headers", {}))
