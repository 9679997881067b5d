"""From the rows of a parts table to a system."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from qc_plugins import InputError, Problem, Refusal, Table
from qc_plugins.kinds.design import LIFE_MODELS, PARTS
from qc_plugins.plain import plain
from reliability_core.design import lives
from reliability_core.design.system import Block, PartGroup, SystemPart

MOST_PARTS, DEEPEST = 2000, 20
_LIVES: dict[str, Callable[..., lives.PartLife]] = {
    "constant": lives.constant,
    "weibull": lives.weibull,
    "lognormal": lives.lognormal,
    "normal": lives.normal,
}
Row = dict[str, Any]


@dataclass(frozen=True)
class SystemStructure:
    system: PartGroup
    rows: dict[SystemPart, Row]


def folded(name: str | None) -> str:
    return " ".join((name or "").casefold().split())


def read_structure(table: Table) -> SystemStructure:
    """Raises `InputError` with every row that has no life or no place."""
    if table.time_unit not in ("", "hours"):
        raise Refusal(f"the lives of parts are in hours, not {table.time_unit}")
    rows, problems = _rows(table)
    if len(rows) > MOST_PARTS:
        raise Refusal(f"the table has {len(rows):,} parts, and at most {MOST_PARTS:,} are taken; merge like parts")
    members = defaultdict(list)
    for row in rows:
        members[folded(row["group"])].append(row)
    parts: dict[SystemPart, Row] = {}
    placed: set[int] = set()

    def block(row: Row, depth: int) -> tuple[Block, int]:
        name, quantity, needed = row["part"], int(row["quantity"]), row["needed"] and int(row["needed"])
        if (inside := members.get(folded(name))) is None:
            parts[part := SystemPart(name, _life(row))] = row
            return (PartGroup(name, ((part, quantity),), needed), 1) if needed else (part, quantity)
        if depth > DEEPEST:
            raise Refusal(f"groups are nested more than {DEEPEST} deep")
        blocks = blocks_of(inside, depth + 1)
        if row["model"] or row["load_factor"] != 1 or row["temperature_factor"] != 1 or row["repair_hours"]:
            raise Refusal(f"{name} is a group; lives, factors and repair times belong to its members")
        return PartGroup(name, blocks, needed if len(blocks) == len(inside) else None), quantity

    def blocks_of(inside: list[Row], depth: int) -> tuple[tuple[Block, int], ...]:
        found = []
        for row in inside:
            try:
                if row["line"] in placed:
                    raise Refusal(f"{row['part']} is a group, so no other row may have its name")
                placed.add(row["line"])
                found.append(block(row, depth))
            except Refusal as refusal:
                problems.append(Problem(str(refusal), "part", row["line"]))
        return tuple(found)

    system = PartGroup("the system", blocks_of(members[""], 0))
    names = {folded(row["part"]) for row in rows}
    for row in rows:
        if row["line"] not in placed:
            cause = "does not lead up to the whole" if folded(row["group"]) in names else "has no row of its own"
            problems.append(Problem(f"the group {row['group']} of {row['part']} {cause}", "group", row["line"]))
    if problems:
        raise InputError(problems, table.source)
    return SystemStructure(system, parts)


def _rows(table: Table) -> tuple[list[Row], list[Problem]]:
    """One for each part: the points of a curve are gathered in its first row."""
    columns = {c.name: plain(table[c.name]) if c.name in table else [None] * len(table) for c in PARTS.columns}
    rows, problems = [], []
    curves: dict[tuple[str, str], Row] = {}
    for line, cells in zip(table.lines.tolist(), zip(*columns.values(), strict=True), strict=True):
        row: Row = dict(zip(columns, cells, strict=True))
        row["model"] = next((model for model, names in LIFE_MODELS.items() if row[names[0]] is not None), "")
        if row["model"] == "curve":
            point = row.pop("hours"), row.pop("reliability")
            first = curves.setdefault((folded(row["part"]), folded(row["group"])), row)
            first.setdefault("points", []).append(point)
            if first is not row:
                unsaid = {c.name: (first[c.name], c.default, None, "") for c in PARTS.columns[1:] if c.name in row}
                differing = [name for name, allowed in unsaid.items() if row[name] not in allowed]
                problems += [Problem("this differs from the first row of the curve", name, line) for name in differing]
                continue
        row["line"] = line
        rows.append(row)
    return rows, problems


def _life(row: Row) -> lives.PartLife:
    if not row["model"]:
        raise Refusal(f"{row['part']} has no life: give a failure rate, a distribution or a curve, or give it members")
    if row["model"] == "curve":
        try:
            life = lives.tabulated(*np.transpose(row["points"]))
        except Refusal as refusal:
            raise Refusal(f"{row['part']}: {refusal}") from None
    else:
        life = _LIVES[row["model"]](*(row[name] for name in LIFE_MODELS[row["model"]]))
    return life.times(row["load_factor"] * row["temperature_factor"])
