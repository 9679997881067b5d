from typing import Any

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


def fold_mappings(apps: Any, schema_editor: Any) -> None:
    profile = apps.get_model("imports", "Profile")
    profile.objects.bulk_create(
        profile(kind=old.kind, headers_hash=old.headers_hash, options={"mapping": old.mapping})
        for old in apps.get_model("imports", "RememberedMapping").objects.order_by("pk")
    )
    # No job will pick these up: their thread ended with the old server.
    apps.get_model("imports", "Upload").objects.filter(state="working").update(state="checked", report={})


def _id() -> Any:
    return ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID"))


class Migration(migrations.Migration):
    dependencies = [
        ("imports", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField("upload", "storing", models.BooleanField(default=False)),
        migrations.AddField("upload", "claim", models.CharField(blank=True, default="", max_length=32)),
        migrations.AddField("upload", "attempts", models.PositiveSmallIntegerField(default=0)),
        migrations.CreateModel(
            name="SetAsideRow",
            fields=[
                _id(),
                ("kind", models.CharField(max_length=64)),
                ("file", models.CharField(max_length=255)),
                ("line", models.PositiveIntegerField()),
                ("cells", models.JSONField(help_text="Pairs of header and cell, as in the file.")),
                (
                    "values",
                    models.JSONField(help_text="The cells by column, with dates and numbers as they were read."),
                ),
                ("identity", models.JSONField(help_text="The cells by which the row is known in a later file.")),
                ("causes", models.JSONField(help_text="Pairs of column and cause.")),
                (
                    "differs",
                    models.BooleanField(
                        default=False, help_text="Its only fault is that it would change a stored record."
                    ),
                ),
                ("options", models.JSONField(default=dict, help_text="The choices of its import that mending needs.")),
                ("added_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "state",
                    models.CharField(
                        choices=[("waiting", "waiting"), ("mended", "mended"), ("dismissed", "dismissed")],
                        default="waiting",
                        max_length=16,
                    ),
                ),
                ("settled_at", models.DateTimeField(blank=True, null=True)),
                (
                    "records",
                    models.JSONField(default=list, help_text="The keys of the records that mending it stored."),
                ),
                (
                    "settled_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={"indexes": [models.Index(fields=["state", "kind"], name="set_aside_state")]},
        ),
        migrations.CreateModel(
            name="Profile",
            fields=[
                _id(),
                ("kind", models.CharField(max_length=64)),
                ("name", models.CharField(blank=True, default="", max_length=64)),
                ("headers_hash", models.CharField(blank=True, max_length=64)),
                ("options", models.JSONField()),
                ("saved_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("kind", "name", "headers_hash"), name="profile_once")]
            },
        ),
        migrations.RunPython(fold_mappings),
        migrations.DeleteModel("RememberedMapping"),
    ]
