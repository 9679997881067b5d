"""Celery: on Redis when REDIS_URL is set, else in the memory of the server's own process."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from celery import Celery
from django.conf import settings
from kombu import Connection

from qc_plugins import Refusal

# Celery would take any other text for the name of an AMQP host.
if settings.REDIS_URL and not settings.REDIS_URL.startswith(("redis://", "rediss://", "redis+socket://")):
    raise Refusal("REDIS_URL must begin with redis://, rediss:// or redis+socket://")


def _tls(url: str) -> dict[str, Any] | None:
    """Left to itself, kombu checks no certificate. It takes `ssl_…` options in the URL in place of these."""
    if not url.startswith("rediss://"):
        return None
    for name, value in parse_qsl(urlsplit(url).query):
        if name in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile") and not Path(value).is_file():
            raise Refusal(f"REDIS_URL names {value} as {name}, and there is no such file")
    return {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}


BROKER_URL = settings.REDIS_URL or "memory://localhost/"

app = Celery("motorqc", broker=BROKER_URL, fixups=[])
app.conf.update(
    # CELERY_BROKER_URL in the environment would override `broker`, but not these.
    broker_read_url=BROKER_URL,
    broker_write_url=BROKER_URL,
    broker_use_ssl=_tls(BROKER_URL),
    broker_connection_timeout=1,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_transport_options=(
        {"socket_timeout": 1, "socket_connect_timeout": 1} if settings.REDIS_URL else {"polling_interval": 0.05}
    ),
    task_default_queue="motorqc",
    task_ignore_result=True,
    task_publish_retry=False,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
)
# Otherwise other threads see Celery's default app, and its AMQP address.
app.set_default()


@contextmanager
def connected() -> Iterator[Connection]:
    """One attempt on a new connection: a pooled one would wait for a stopped broker to come back."""
    with app.connection_for_write() as connection:
        yield connection.ensure_connection(max_retries=0)


def send_wake_up(task: str) -> None:
    with connected() as connection:
        app.send_task(task, connection=connection, ignore_result=True)
