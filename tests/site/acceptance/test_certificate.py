import io

from pypdf import PdfReader

from qc_site.acceptance.disposition import sign
from qc_site.acceptance.inspecting import start
from qc_site.catalog.records import LOTS
from qc_site.core.write import update
from tests.factories import make_lot
from tests.site.acceptance.factories import RISKS, enter, make_plan


def read(response):
    pages = PdfReader(io.BytesIO(b"".join(response))).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split()), sum(len(p.images) for p in pages)


def test_the_certificate_proves_what_was_signed_in_any_script(lot, users, client_as):
    inspector = users["quality"]
    inspector.full_name = "Олена Παππά 王芳 김민준"
    inspector.save()
    make_plan(users["admin"], "サージ試験", settings=RISKS | {"max_tested": 80})
    inspection, _ = start(make_lot("批次-<7>&"), inspector)
    enter(inspection, inspector, 42, 0)
    enter(inspection, inspector, 24, 0, corrects=1, note="Цифры переставлены")
    client, path = client_as("quality"), f"{inspection.get_absolute_url()}certificate/"
    assert client.get(path).status_code == 400
    sign(inspection, inspector, "released")
    update(LOTS, inspection.lot, {"lot": "Renamed"})

    text, charts = read(client.get(path))
    for part in (
        "Lot 批次-<7>&: released by Олена Παππά 王芳 김민준 (quality)",
        "サージ試験, version 1",
        "Accept: 0 failures in 24 units.",
        "1 42 0 accept",
        "Corrects entry 1. Цифры переставлены",
        "Exact producer's risk 2.27%",
        "Exact consumer's risk 10.5%",
        "above the 10% asked for",
    ):
        assert part in text
    assert "U+" not in text
    assert charts == 2


def test_an_override_without_any_result_says_so(lot, users, api_as):
    make_plan(users["admin"], method="exponential-acceptance", settings={"reliability": 0.9, "confidence": 0.6})
    inspection, _ = start(lot, users["quality"])
    sign(inspection, users["admin"], "released", "Concession 7")
    path = f"/api/v1/inspections/{inspection.pk}/certificate/"
    text, _ = read(api_as("quality").get(path, headers={"Accept": "application/pdf"}))
    for part in ("overrides a test that has no verdict", "Concession 7", "none reached", "consumer's risk 38.7%"):
        assert part in text  # 0.9^9 is 38.7%
    assert "Consumer's risk" not in text
