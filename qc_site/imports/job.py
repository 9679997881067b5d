"""The process that works on one large upload. It writes its progress to stdout, and ends when its worker does."""

import json
import os
import sys
import threading

import django


def main(pk: str, claim: str) -> None:
    # The pipes move aside, so that a plugin may print. On Windows, NumPy does not load while a thread reads stdin.
    worker, reports = os.dup(0), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def end_with_the_worker() -> None:
        os.read(worker, 1)
        os._exit(1)

    threading.Thread(target=end_with_the_worker, daemon=True).start()
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "qc_site.settings")
    django.setup()
    from qc_site.imports import uploads
    from qc_site.imports.importing import tune_this_process
    from qc_site.imports.models import Upload

    def progress(stage: str, share: float) -> None:
        print(json.dumps({"stage": stage, "percent": round(100 * share)}), file=reports, flush=True)

    if upload := Upload.objects.filter(pk=pk, claim=claim, state=Upload.State.WORKING).first():
        tune_this_process()
        uploads.work(upload, progress)


if __name__ == "__main__":
    main(*sys.argv[1:])
