"""Files of shipments and of returns, whose rows are not one record each."""

from dataclasses import replace

from qc_plugins import Column
from qc_site.field.importing import headers, meanwhile
from qc_site.field.importing.lines import merge_rows
from qc_site.field.importing.returns import match_returns, notes_on_returns
from qc_site.field.importing.shipments import match_shipments
from qc_site.field.records import RETURNS, SHIPMENTS
from qc_site.imports.kinds import ImportKind, RowHandling, register

_FAMILY = Column("family", "text", "The family of a motor type that the file creates.")
_SHIPMENT_FILE = SHIPMENTS.data_kind()

register(
    ImportKind(
        layout=replace(_SHIPMENT_FILE, columns=(*_SHIPMENT_FILE.columns, _FAMILY)),
        records=SHIPMENTS,
        role=SHIPMENTS.write_role,
        purpose=SHIPMENTS.purpose,
        handling=RowHandling(
            guesses=headers.OF_SHIPMENTS,
            entries=merge_rows,
            match=match_shipments,
            still_holds=meanwhile.shipments_still_hold,
            identity=("shipment", "motor_type", "lot", "shipped_on", "quantity", "serial", "serial_from", "customer"),
            creates_motor_types=True,
        ),
    )
)
register(
    ImportKind(
        layout=RETURNS.data_kind(),
        records=RETURNS,
        role=RETURNS.write_role,
        purpose=RETURNS.purpose,
        handling=RowHandling(
            guesses=headers.OF_RETURNS,
            match=match_returns,
            notes=notes_on_returns,
            still_holds=meanwhile.returns_still_hold,
            identity=("rma", "serial", "motor_type", "lot", "shipment", "failed_on", "reported_on", "received_on"),
            lasting=("rma", "serial"),
        ),
    )
)
