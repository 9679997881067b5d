from typing import Any

from django.http import HttpRequest

from qc_site.core.health import CHECKS, disk_trouble, disks
from qc_site.core.pages import Panel, add_panel
from qc_site.core.roles import Role, has_role
from qc_site.operations.backup_folder import DAILY, backup_folder
from qc_site.operations.daily import backup_trouble
from qc_site.operations.models import LastBackup


def _storage(request: HttpRequest, record: None) -> dict[str, Any]:
    folder = backup_folder()
    return {"disks": disks(), "folder": folder, "last": folder and LastBackup.objects.first(), "kept": DAILY.kept}


def _warning(request: HttpRequest, record: None) -> dict[str, Any] | None:
    troubles = has_role(request.user, Role.QUALITY) and [text for text in (disk_trouble(), backup_trouble()) if text]
    return {"troubles": troubles} if troubles else None


CHECKS["backups"] = backup_trouble
add_panel("status", Panel("operations/storage.html", _storage))
add_panel("dashboard", Panel("operations/warning.html", _warning, order=1))
