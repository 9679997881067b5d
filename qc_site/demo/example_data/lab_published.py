"""Published wire and life tests, and the motor of the thesis's worked example."""

from datetime import timedelta

import numpy as np
import scipy

from qc_plugins.examples import FOLDER
from qc_site.catalog.records import LOTS, MOTOR_TYPES
from qc_site.core.record_types import RecordType, Row
from qc_site.demo.example_data.demo import Demo
from qc_site.imports.kinds import entries_of
from qc_site.lab.records import BATCHES, LIFE_TESTS, SPECIMEN_RECORDS, TEST_UNITS
from qc_site.sheets import read_table

THESIS = "Lucian Moldovan's doctoral thesis on the reliability of induction-motor windings (Timișoara)"
# Example 4.8 of the thesis.
MOTOR, EXAMPLE_WIRE, TWISTED_PAIRS = "EXAMPLE-4.8", "ET1-EXAMPLE", "ET1-0.71"
WINDING = {"turns_per_coil": 64, "coils_per_phase": 4, "neighbours": 2.6, "voltage_kv": 0.38}
DUTY = {"starts_per_hour": 6, "winding_c": 110, "insulation_class": "B"}
WIRE = {
    "size_coefficient": 1.019,
    "size_exponent": -0.227,
    "test_c": 20,
    "mean_temperature_coefficient": 0.0019,
    "sd_temperature_coefficient": 0.0008,
}
_INITIAL_KV, _INITIAL_SD_KV, _AGEING_RATE, _SCATTER_RATE = 11.94, 2.22, 1.69e-5, 1.31e-5

_BATCHES: dict[str, Row] = {
    "wire_breakdown_binned": {
        "batch": "PETV-1.08",
        "wire": "PETV, 1.08 mm",
        "note": "Real data: table 1 of Yu. P. Pokholkov, «О распределении пробивного напряжения изоляции "
        "эмальпроводов». The date is illustrative.",
    },
    "twisted_pairs_ageing": {
        "batch": TWISTED_PAIRS,
        "wire": "ET-1, 0.71 mm, impregnated",
        "test_kind": "twisted pair",
        "halving_c": 10,
        **WIRE,
        "note": f"Real data: annex II of {THESIS}. The size effect and temperature coefficients are those of its "
        "example 4.8. The halving interval of 10 °C is a rule of thumb, and the date is illustrative.",
    },
}
_TESTS: dict[str, Row] = {
    "motors_bench_test": {
        "test": "BENCH-20",
        "description": "20 motors on a bench",
        "kind": "bench",
        "note": f"Real data: example 4.5 of {THESIS}.",
    },
    "transformers_accelerated": {
        "test": "TRANSFORMERS-87",
        "description": "87 small transformers under raised stress",
        "kind": "accelerated",
        "acceleration": 10,
        "note": "Real data: «К разработке методики ускоренных испытаний на надежность маломощных трансформаторов».",
    },
}


def load(demo: Demo) -> None:
    for owners, rows, sets in ((BATCHES, SPECIMEN_RECORDS, _BATCHES), (LIFE_TESTS, TEST_UNITS, _TESTS)):
        for name, facts in sets.items():
            load_rows(demo, rows, demo.add(owners, [facts])[0].code, name)
    _load_example_wire(demo)
    motor = {
        "motor_type": MOTOR,
        "description": "The 380 V motor of the thesis's worked example",
        "warranty_months": 36,
        "operating_hours_per_month": 500,
        "note": f"The winding and duty are those of example 4.8 of {THESIS}. The warranty, the operating hours and "
        "the lots are illustrative.",
    }
    demo.add(MOTOR_TYPES, [{**motor, **WINDING, **DUTY}])
    lot = {"motor_type": MOTOR, "produced_on": demo.today, "quantity": 100}
    batches = {"A": EXAMPLE_WIRE, "B": TWISTED_PAIRS}
    demo.add(LOTS, [{**lot, "lot": f"{MOTOR}-{letter}", "wire_batch": batch} for letter, batch in batches.items()])


def load_rows(demo: Demo, rows: RecordType, owner: str, name: str) -> None:
    entries = entries_of(read_table(FOLDER / f"{name}.csv", rows.model.KIND), rows.model.MEASURED)
    demo.add(rows, [{**entry.values, rows.model.OWNER: owner} for entry in entries])


def _load_example_wire(demo: Demo) -> None:
    """The example gives its wire as four figures, so these specimens are laid out to have just those."""
    note = (
        f"Simulated specimens, laid out so that their fit gives the wire of example 4.8 of {THESIS}: "
        f"{_INITIAL_KV} kV with a standard deviation of {_INITIAL_SD_KV} kV, falling at {_AGEING_RATE:g} and "
        f"{_SCATTER_RATE:g} an hour at {DUTY['winding_c']} °C."
    )
    facts = {"wire": "ET-1, impregnated", "received_on": demo.today - timedelta(days=1), "simulated": True}
    demo.add(BATCHES, [{"batch": EXAMPLE_WIRE, "note": note, **facts, **WIRE}])
    scores = scipy.special.ndtri((np.arange(40) + 0.5) / 40)
    scores /= scores.std()
    rows = [
        {"batch": EXAMPLE_WIRE, "hours": hours, "temperature_c": DUTY["winding_c"], "breakdown_kv": round(kv, 3)}
        for hours in (0, 10_000, 20_000)
        for kv in (
            _INITIAL_KV * np.exp(-_AGEING_RATE * hours) + scores * _INITIAL_SD_KV * np.exp(-_SCATTER_RATE * hours)
        ).tolist()
    ]
    demo.add(SPECIMEN_RECORDS, rows)
