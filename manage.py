#!/usr/bin/env python3
"""The `motorqc` command, run from a checkout."""

import os
import sys
from pathlib import Path

if __name__ == "__main__":
    root = Path(__file__).resolve().parent
    packages = [str(root), str(root / "plugins")]
    sys.path[:0] = packages
    # Child processes (workers, servers) have to find the checkout too.
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [*packages, os.environ.get("PYTHONPATH")]))

    from qc_site.cli import main

    main()
