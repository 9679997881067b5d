import io

from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image
from pypdf import PdfReader

from qc_site.core.company import letterhead
from qc_site.render.pdf import Pdf


def test_an_admin_sets_the_letterhead_and_a_document_carries_it(client_as):
    admin, picture = client_as("admin"), io.BytesIO()
    Image.new("RGB", (3000, 500), "navy").save(picture, "JPEG")
    company = {"name": "Motors <&> Co", "address": "1 Mill Lane"}
    assert admin.post("/letterhead/", company | {"logo": SimpleUploadedFile("a.jpg", picture.getvalue())}).url
    assert "not a PNG" in admin.post("/letterhead/", company | {"logo": SimpleUploadedFile("a.png", b"<svg/>")}).text
    admin.post("/letterhead/", company)

    [page] = PdfReader(io.BytesIO(Pdf("Report", letterhead=letterhead()).render())).pages
    assert "Motors <&> Co\n1 Mill Lane" in page.extract_text()
    assert [image.image.size for image in page.images] == [(1200, 200)]
    admin.post("/letterhead/", company | {"remove_logo": "on"})
    assert letterhead().logo == b""
