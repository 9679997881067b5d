"""A plugin that misbehaves on request. Each attempt leaves a file named for its process and its worker."""

import os
import time
from pathlib import Path

from qc_plugins import Method, Result, Settings, hookimpl

HOARD = []


class TroubleSettings(Settings):
    do: str
    folder: str


def run(settings, table):
    folder = Path(settings.folder)
    print("a plugin that chatters")
    (folder / f"attempt-{os.getpid()}-{os.getppid()}-{time.time_ns()}").touch()
    if not (folder / "release").exists():
        if settings.do == "raise":
            raise KeyError("oops")
        if settings.do == "die":
            os._exit(3)
        if settings.do == "hang":
            sum(range(10**18))  # never lets go of the GIL
        for _ in range({"hoard": 15, "gorge": 100}.get(settings.do, 0)):
            HOARD.append(b"x" * 10**7)
            time.sleep(0.01)
    while settings.do == "wait" and not (folder / "release").exists():
        time.sleep(0.02)
    return Result(summary="It went well.", values={"hoarded": len(HOARD)})


@hookimpl
def motorqc_methods():
    return [Method(slug="trouble", version="1", title="Trouble", description="", settings=TroubleSettings, run=run)]
