"""What a plan means for one lot: the lot's size and the severity that its motor type is under."""

from dataclasses import replace

from qc_site.acceptance.judging import Document, Judge
from qc_site.acceptance.models import Inspection
from qc_site.acceptance.switching import severity_for


def judge_of(inspection: Inspection) -> Judge:
    judge = Judge.of(inspection.version)
    if not (lot := inspection.lot):
        return judge
    supplied: dict[str, object] = {}
    # One that began with a sample for a very large lot keeps it, unless the lot is too small for that.
    planned = (inspection.version.design or {}).get("values", {}).get("sample_size") or lot.quantity + 1
    if "lot_size" in judge.method.supplied and (inspection.by_lot_size or planned > lot.quantity):
        supplied["lot_size"] = lot.quantity
    if "severity" in judge.method.supplied:
        supplied["severity"] = severity_for(inspection)
    return replace(judge, supplied=supplied)


def design_of(inspection: Inspection) -> Document | None:
    """What is to be tested, and at which risks. A signed inspection is not worked out again."""
    if inspection.signed or not inspection.version.installed:
        return inspection.version.design
    return judge_of(inspection).design()


def outgrown(inspection: Inspection) -> int | None:
    """The lot size that an acceptance was reached for, if the lot has grown since and its sample no longer does."""
    result, version = inspection.result, inspection.version
    if not (result and inspection.lot and inspection.verdict == Inspection.Verdict.ACCEPT and version.installed):
        return None
    if not 0 < (size := result["settings"].get("lot_size") or 0) < inspection.lot.quantity:
        return None
    judge = judge_of(inspection)
    if not judge.supplied:
        return None
    now = judge.judge([{name: result["values"].get(name, result["settings"].get(name)) for name in judge.observed}])
    return None if now and now["verdict"] == Inspection.Verdict.ACCEPT else int(size)
