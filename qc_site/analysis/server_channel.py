"""waitress keeps a large body in a file before the site sees it. On a full disk it would hang up without a word."""

from contextlib import suppress
from typing import Any

from waitress.buffers import OverflowableBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.utilities import Error

from qc_site.core.failures import DISK_FULL, disk_is_full


class _NoRoom(Error):
    code, reason = 507, "Insufficient Storage"


class _Buffer(OverflowableBuffer):
    """Once the disk is full it drops the rest, since a client that is still sending would not see the answer."""

    full = False

    def append(self, data: bytes) -> None:
        try:
            if not self.full:
                super().append(data)
        except OSError as error:
            if not disk_is_full(error):
                raise
            self.full = True
            with suppress(OSError):
                self.close()


class _Parser(HTTPRequestParser):
    body_rcv: Any

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self.body_rcv.buf = _Buffer(self.adj.inbuf_overflow)

    def received(self, data: bytes) -> int:
        consumed: int = super().received(data)
        if self.completed and self.body_rcv is not None and self.body_rcv.buf.full:
            self.error = _NoRoom(DISK_FULL)
        return consumed


class Channel(HTTPChannel):
    parser_class = _Parser
