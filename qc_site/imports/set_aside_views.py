"""The list of rows that were set aside, and the page on which one is mended."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from qc_plugins import InputError
from qc_plugins.words import counted
from qc_site.core.roles import check_role, has_role
from qc_site.imports import mending
from qc_site.imports.forms import MendForm
from qc_site.imports.kinds import import_kinds
from qc_site.imports.models import SetAsideRow

_PAGE_SIZE = 50
State = SetAsideRow.State


def listing(request: HttpRequest) -> HttpResponse:
    kinds = import_kinds()
    own = [slug for slug, kind in kinds.items() if has_role(request.user, kind.role)]
    state = request.GET["state"] if request.GET.get("state") in State.values else State.WAITING
    if request.method == "POST":
        keys = [int(pk) for pk in request.POST.getlist("row") if pk.isdecimal() and len(pk) < 19]
        chosen = SetAsideRow.objects.filter(kind__in=own, **{} if "all" in request.POST else {"pk__in": keys})
        if "all" in request.POST:  # not those that came after the page was shown
            last = request.POST["all"]
            chosen = chosen.filter(pk__lte=int(last) if last.isdecimal() and len(last) < 19 else 0)
        if state == State.DISMISSED:
            messages.success(request, f"{counted(mending.take_back(chosen), 'row waits', 'rows wait')} again.")
        else:
            messages.success(request, f"{counted(mending.dismiss(chosen, request.user), 'row')} dismissed.")
        return redirect("imports:set-aside")
    rows = SetAsideRow.objects.filter(state=state, kind__in=kinds).select_related("settled_by").order_by("-pk")
    page = Paginator(rows.reverse() if state == State.WAITING else rows, _PAGE_SIZE).get_page(request.GET.get("page"))
    context = {
        "page": page,
        "rows": [(row, kinds[row.kind], row.kind in own) for row in page],
        "state": state,
        "states": State.values,
        "last": rows.values_list("pk", flat=True).first(),
    }
    return render(request, "imports/set_aside.html", context)


def mend(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(SetAsideRow, pk=pk)
    if (kind := import_kinds().get(row.kind)) is None:
        raise Http404
    check_role(request.user, kind.role)
    if row.state != State.WAITING:
        if request.method == "POST":
            messages.warning(
                request, "Someone else has dealt with this row meanwhile, so your entries were not stored."
            )
        return redirect("imports:set-aside")
    form = MendForm(kind, row, request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            mending.mend(kind, row, form.cells(), request.user)
        except InputError as error:
            form.show(error.problems)
        else:
            messages.success(request, f"The row from {row} is stored.")
            return redirect("imports:set-aside")
    return render(request, "imports/mend.html", {"row": row, "kind": kind, "form": form})
