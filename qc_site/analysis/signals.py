"""What other apps can act on."""

import logging
from typing import Any

from django.db import connection, transaction
from django.dispatch import Signal

logger = logging.getLogger(__name__)


class IsolatedSignal(Signal):
    def send_each(self, sender: type, **named: Any) -> list[str]:
        """Give each receiver a savepoint, so that one that raises undoes its own writes alone. Return the faults."""
        faults = []
        for receiver in self._live_receivers(sender)[0]:
            try:
                with transaction.atomic():
                    receiver(signal=self, sender=sender, **named)
            except Exception as error:
                if connection.needs_rollback:  # the database is away, and the whole run will be tried again
                    raise
                name = f"{receiver.__module__}.{getattr(receiver, '__qualname__', receiver)}"
                logger.exception("%s raised", name)
                faults.append(f"{name} raised {type(error).__name__}: {error}")
        return faults


# Sent with `run`, done or failed, in the transaction that stores it and under `writing()`; AnalysisRun is the sender.
# Not sent for an automatic run that a newer one of its subject has overtaken.
run_ended = IsolatedSignal()
