"""The site and its background in one process."""

import errno
import logging
import socket
from collections.abc import Callable
from contextlib import ExitStack

import waitress
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

from qc_plugins import Refusal
from qc_site.analysis import config
from qc_site.analysis.server_channel import Channel
from qc_site.analysis.worker import Background, until_stopped
from qc_site.core.bodies import REQUEST_BYTES
from qc_site.core.opening import ensure_database

# Half of them may wait for the write lock; see `lock_waits`.
_THREADS = 16


def serve(
    host: str = "127.0.0.1", port: int = 8000, on_ready: Callable[[str], object] = print, *, worker: bool = True
) -> None:
    """Migrate, then serve until SIGTERM or Ctrl-C. `on_ready` gets the site's address; port 0 takes a free one."""
    with until_stopped(), ExitStack() as stack:
        listener = stack.enter_context(_listen(host, port))
        ensure_database()
        if worker:
            stack.enter_context(Background(slots=config.JOB_SLOTS, sweeps=True))
        name = "127.0.0.1" if host in ("", "0.0.0.0") else "[::1]" if host == "::" else host
        name = f"[{host}]" if ":" in name and not name.startswith("[") else name
        settings.ALLOWED_HOSTS.append(name)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # it warns whenever a request has to wait
        server = waitress.create_server(
            get_wsgi_application(),
            sockets=[listener],
            threads=_THREADS,
            connection_limit=400,
            asyncore_use_poll=True,
            ident="motorqc",
            max_request_body_size=REQUEST_BYTES,
            clear_untrusted_proxy_headers=False,  # the site decides which to trust
        )
        server.channel_class = Channel
        get_resolver().check()  # imports every page, which the first visitor would otherwise wait for
        on_ready(f"http://{name}:{listener.getsockname()[1]}{settings.BASE_PATH}/")
        server.run()


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise Refusal(f"the port must be from 0 to 65535, not {port}")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise Refusal(f"port {port} is taken, perhaps by another motorqc; choose another with --port") from None
        raise Refusal(f"cannot serve on {host}, port {port}: {error.strerror}") from None
