"""What other apps can act on."""

from qc_site.analysis.signals import IsolatedSignal

# Sent with `alert`, in the transaction that stores a new one or brings a closed one back; Alert is the sender.
alert_raised = IsolatedSignal()
