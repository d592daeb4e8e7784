"""Every table of `results.duckdb`."""

from fleetlife.schemas.results import (
    condition,
    fits,
    inputs,
    lives,
    operations,
    outlook,
    policies,
    products,
    readiness,
    records,
    systems,
    trends,
)
from fleetlife.schemas.results.table import Table

GROUPS: dict[str, tuple[Table, ...]] = {
    "Inputs": inputs.TABLES,
    "Lives and usage": records.TABLES,
    "Fits": fits.TABLES,
    "Life models": lives.TABLES,
    "Condition": condition.TABLES,
    "Stored units": products.TABLES,
    "Trends": trends.TABLES,
    "Systems": systems.TABLES,
    "Policies": policies.TABLES,
    "Outlook": outlook.TABLES,
    "Readiness": readiness.TABLES,
    "Runs, back-tests and alerts": operations.TABLES,
}
TABLES: dict[str, Table] = {table.name: table for group in GROUPS.values() for table in group}
