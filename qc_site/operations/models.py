from django.db import models


class LastBackup(models.Model):
    """One row: the latest daily backup, and why a later attempt failed. The site may not see the folder."""

    file = models.TextField(blank=True)
    made_at = models.DateTimeField(null=True)
    size_bytes = models.BigIntegerField(default=0)
    missing_uploads = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.file
