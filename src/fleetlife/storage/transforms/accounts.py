"""The tables that account for the records: what the rules changed, and what became of each failure and cost."""

import pandas as pd

from fleetlife import sql
from fleetlife.schemas.config import Config
from fleetlife.schemas.judgements import REMEDIES
from fleetlife.schemas.reconciliation import COST_STEPS, STEPS, Step
from fleetlife.schemas.tables import Tables
from fleetlife.sql.connection import Connection
from fleetlife.storage.transforms.lives import given_query, placed


def account_tables(db: Connection, config: Config, pieces: dict[str, str]) -> Tables:
    """Accounts for the failures and the changed records of the snapshot that was taken last."""
    fates = sql.read("transforms/failure_fates").format(**pieces, given=given_query(config, pieces))
    db.execute(f"CREATE OR REPLACE TEMP TABLE fates AS {fates}")
    return {
        "adjustments": _adjustments(db, pieces),
        "reconciliation": _reconciliation(db),
        "unfitted_failures": placed(db, "FROM fates WHERE step NOT IN ('fitted', 'duplicate')"),
    }


def _adjustments(db: Connection, pieces: dict[str, str]) -> pd.DataFrame:
    """Returns the runs of lines that the transforms changed. Each file of sql/transforms/adjustments is one rule."""
    changed = " UNION ALL ".join(
        f"SELECT {sql.literal(rule)} AS rule, * FROM (\n{query.format(**pieces)})"
        for rule, query in sql.folder("transforms/adjustments").items()
    )
    runs = placed(db, sql.read("transforms/adjusted_runs").format(changed=changed))
    return runs.assign(last_line=runs["line"] + runs.pop("lines") - 1, remedy=runs["rule"].map(REMEDIES))


def _reconciliation(db: Connection) -> pd.DataFrame:
    query = """
        WITH every AS (
            SELECT component, step, failures FROM fates
            UNION ALL SELECT name, 'fitted', 0 FROM spellings WHERE field = 'component'
        )
        SELECT component, 'logged' AS step, sum(failures)::BIGINT AS failures FROM every GROUP BY component
        UNION ALL SELECT component, step, -sum(failures)::BIGINT FROM fates WHERE step <> 'fitted' GROUP BY ALL
        UNION ALL SELECT component, 'fitted', sum(if(step = 'fitted', failures, 0))::BIGINT FROM every GROUP BY 1"""
    rows = _explained(db.sql(query).df(), STEPS)
    return rows.assign(flags=rows["judged"].map({True: "fleetlife left these out by its own judgement"}))


def cost_reconciliation(db: Connection, pieces: dict[str, str]) -> pd.DataFrame:
    """Accounts for the costs of the snapshot that was taken last."""
    fates = sql.read("transforms/cost_fates").format(**pieces)
    return _explained(db.sql(sql.read("transforms/cost_steps").format(fates=fates)).df(), COST_STEPS)


def _explained(rows: pd.DataFrame, steps: tuple[Step, ...]) -> pd.DataFrame:
    explanations = pd.DataFrame([step._asdict() | {"rank": rank} for rank, step in enumerate(steps, start=1)])
    return rows.astype({"step": explanations["step"].dtype}).merge(explanations, on="step")
