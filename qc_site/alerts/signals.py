"""What other apps can act on."""

from qc_site.analysis.signals import IsolatedSignal

# Sent with `alert`, once, in the transaction that stores a new one; Alert is the sender.
alert_raised = IsolatedSignal()
