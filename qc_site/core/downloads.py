"""Files for the browser to save."""

import mimetypes
from collections.abc import Iterable, Sequence
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header

from qc_site import sheets
from qc_site.core.record_types import RecordType

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def download(name: str, content: bytes | Iterable[bytes]) -> HttpResponseBase:
    """The type follows from the name, which may hold users' text."""
    name = "".join(letter if letter.isalnum() or letter in "-_." else "-" for letter in name)
    headers = {
        "Content-Type": _XLSX
        if name.endswith(".xlsx")
        else mimetypes.guess_type(name)[0] or "application/octet-stream",
        "Content-Disposition": content_disposition_header(True, name) or "attachment",
    }
    if isinstance(content, bytes):
        return HttpResponse(content, headers=headers)
    return StreamingHttpResponse(content, headers=headers)


def download_rows(stem: str, form: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> HttpResponseBase:
    """A table as `xlsx`, or else as CSV."""
    if form == "xlsx":
        return download(f"{stem}.xlsx", sheets.write_xlsx({"Data": (header, rows)}))
    return download(f"{stem}.csv", sheets.write_csv(header, rows))


def download_records(stem: str, form: str, record_type: RecordType, records: QuerySet[Any]) -> HttpResponseBase:
    """In the columns that an import takes, and then the kept ones."""
    attributes, kept = record_type.writable, record_type.kept_names()
    rows = (
        [*(attribute.value(record) for attribute in attributes), *(record.extra.get(name, "") for name in kept)]
        for record in records.iterator()
    )
    return download_rows(stem, form, [*(attribute.name for attribute in attributes), *kept], rows)
