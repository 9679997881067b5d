"""The job system's settings, read from the environment."""

import environ

from qc_plugins import Refusal

_env = environ.Env()


def _number(name: str, default: float, least: float, most: float) -> float:
    text = _env.str(name, "").strip()
    try:
        if least <= (value := float(text or default)) <= most:
            return value
    except ValueError:
        pass
    raise Refusal(f"{name} must be a number from {least:g} to {most:g}, not {text!r}")


JOB_SECONDS = _number("MOTORQC_JOB_SECONDS", 300, 1, 86_400)
JOB_MEMORY_MB = _number("MOTORQC_JOB_MEMORY_MB", 2048, 256, 2**20)
JOB_SLOTS = int(_number("MOTORQC_JOB_SLOTS", 2, 1, 64))
LEASE_SECONDS = _number("MOTORQC_LEASE_SECONDS", 10, 1, 3600)
SWEEP_SECONDS = _number("MOTORQC_SWEEP_SECONDS", 0.5, 0.05, 3600)
MAX_ATTEMPTS = 3
