import pytest
from django.core.management import call_command
from django.urls import reverse

from qc_plugins import Refusal
from qc_site.core.write import create, delete, update
from qc_site.field.models import FailureMode, Return
from qc_site.field.modes import modes_in_use, unlisted_modes
from qc_site.field.records import FAILURE_MODES
from tests.factories import days_ago, make_fleet, make_return


@pytest.fixture
def bearing(db):
    make_fleet(0)
    return update(FAILURE_MODES, FailureMode.objects.get(code="bearing"), {"aliases": "Lager\n\nBEARING"})


def test_the_list_starts_with_seven_modes_three_of_them_of_the_winding(db):
    assert FailureMode.objects.count() == 7
    assert {mode.code.split()[0] for mode in FailureMode.objects.filter(winding=True)} == {"turn", "phase", "ground"}


def test_modes_get_the_spelling_of_the_list_and_others_are_kept(bearing):
    for mode in ("BEARING", "bearing.", "lager", "Turn-Insulation", "Commutator & brushes", "Shaft", "shaft.", "?"):
        make_return(mode=mode)
    assert unlisted_modes() == {"Shaft": 2, "?": 1}
    assert modes_in_use() == {"bearing": 3, "turn insulation": 1, "commutator and brushes": 1, **unlisted_modes()}


def test_a_file_with_its_own_spelling_imports_twice_also_after_a_renaming(bearing, tmp_path, client_as):
    rows = [f"R{n},L1,{days_ago(9)},{mode}" for n, mode in enumerate(["BEARING", "Lager"])]
    (path := tmp_path / "returns.csv").write_text("\n".join(["rma,lot,failed_on,mode", *rows]))
    call_command("import_data", "returns", path)
    edit = {"mode": "rolling bearing", "aliases": "Lager"}
    client_as("admin").post(reverse("records:failure-modes-edit", args=[bearing.pk]), edit)
    call_command("import_data", "returns", path)
    assert modes_in_use() == {"rolling bearing": 2}
    renamed, first = Return.objects.first().history.all()
    assert (first.mode, renamed.mode, renamed.history_user.role) == ("bearing", "rolling bearing", "admin")


def test_a_name_has_one_meaning_and_a_mode_in_use_stays(bearing):
    make_return(mode="bearing")
    with pytest.raises(Refusal, match="already means bearing"):
        create(FAILURE_MODES, {"mode": "LAGER."})
    with pytest.raises(Refusal, match="merge it"):
        delete(FAILURE_MODES, bearing)


def test_admins_see_add_and_merge_modes(bearing, client_as):
    for mode in ("Shaft", "noisy <b>", "mechanical"):
        make_return(mode=mode)
    admin, merge = client_as("admin"), reverse("field:merge-modes")
    assert "2 failure modes that the list lacks" in admin.get("/").text
    assert "noisy &lt;b&gt;" in admin.get(reverse("field:modes")).text
    assert client_as("quality").post(merge, {"name": "Shaft", "into": bearing.pk}).status_code == 403
    assert admin.post(merge, {"name": "bearing", "into": bearing.pk}).status_code == 400
    admin.post(reverse("records:failure-modes-create"), {"mode": "shaft"})
    for name in ("noisy <b>", "mechanical"):
        admin.post(merge, {"name": name, "into": bearing.pk})
    assert modes_in_use() == {"bearing": 2, "shaft": 1}
    assert make_return(mode="Mechanical").mode == "bearing"
    assert "Merge into another" in admin.get(bearing.get_absolute_url()).text
    assert '<option value="shaft">' in admin.get(reverse("field:log-return")).text
