import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from PIL import Image

from qc_site.analysis.queue import run_pending
from qc_site.cases.attachments import attach
from qc_site.cases.models import Case
from qc_site.catalog.records import DESIGN_CHANGES
from qc_site.core.changes import Author
from qc_site.core.write import create
from qc_site.demo.loading import load_demo
from qc_site.field import photos
from qc_site.field.models import Return
from qc_site.imports import uploads
from qc_site.imports.choices import Choices
from qc_site.imports.importing import import_file
from qc_site.imports.kinds import import_kinds


@pytest.fixture(scope="package")
def demo(django_db_setup, django_db_blocker):
    """The analysed demo, with a record of each kind that it lacks, loaded once and rolled back at the end."""
    with django_db_blocker.unblock(), transaction.atomic():
        demo = load_demo()
        change = {"motor_type": Return.objects.first().motor_type, "changed_on": "2020-01-01", "description": "New fan"}
        create(DESIGN_CHANGES, change)
        run_pending()
        picture = io.BytesIO()
        Image.new("RGB", (8, 8)).save(picture, "PNG")
        files = photos.checked([SimpleUploadedFile("winding.png", picture.getvalue())])
        photos.attach(Return.objects.order_by("pk").last(), files, demo.users["service"])
        attach(Case.objects.get(), [SimpleUploadedFile("notes.txt", b"dust")], demo.author())
        sheet = SimpleUploadedFile("returns.csv", b"rma,lot,failed_on\nW-1,none,2020-01-01\n")
        uploads.receive(import_kinds()["returns"], sheet, demo.users["service"])
        import_file(import_kinds()["returns"], b"rma,lot,failed_on\nW-2,none,soon\n", Choices(set_aside=True), Author())
        yield demo
        transaction.set_rollback(True)


@pytest.fixture
def users(demo, db):
    return demo.users
