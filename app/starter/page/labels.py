"""What the page calls each field and each meaning of a code. A new kind of source adds its fields here."""

from fleetlife.schemas.fields import Kind

MAIN: dict[Kind, tuple[str, ...]] = {
    "logbook": ("asset", "time", "action", "component", "meter"),
    "usage": ("asset", "time", "meter", "amount"),
    "lives": ("duration", "failed", "component", "started", "ended", "count"),
    "assets": ("asset", "in_service", "out_of_service"),
    "tests": ("result", "product_name", "age", "delivery_date", "test_date", "count"),
}
"""The fields that are shown at once. The others are one click away."""
FIELD_LABELS = {
    "asset": "Asset",
    "time": "Date",
    "action": "Kind of work",
    "component": "Part",
    "meter": "Meter reading",
    "amount": "Usage of that row alone",
    "type": "Type of aircraft",
    "position": "Position on the asset",
    "serial": "Serial number of the part",
    "serial_installed": "Serial number that went on",
    "severity": "Severity",
    "relevant": "Whether the failure counts",
    "man_hours": "Man-hours",
    "description": "Description",
    "record_id": "Order number",
    "count": "Units in the row",
    "part_age": "Age of a used part",
    "failure_mode": "Failure mode",
    "downtime": "Downtime",
    "no_fault_found": "No fault found",
    "product_name": "Product",
    "product_type": "Type of product",
    "result": "Result",
    "age": "Age at the test",
    "delivery_date": "Date of delivery",
    "test_date": "Date of the test",
    "inspection_date": "Date of the inspection",
    "lot": "Lot",
    "identifier": "Name of the unit",
    "duration": "How long it ran",
    "failed": "Whether it failed",
    "repairs": "Earlier repairs",
    "entry": "Age when first watched",
    "after": "Last age known to be sound",
    "censoring": "Kind of censoring",
    "started": "Date it began",
    "ended": "Date it ended",
    "in_service": "Date it entered service",
    "out_of_service": "Date it left service",
}
MEANING_LABELS = {
    "action": {
        "failure": "Failure",
        "preventive": "Preventive: renews the part",
        "inspection": "Inspection: ends no life",
        "install": "Part fitted",
        "remove": "Part taken off",
    },
    "failed": {"true": "Failed", "false": "Had not failed"},
    "result": {"true": "Passed", "false": "Failed"},
}
