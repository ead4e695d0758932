"""Used tickets and the outbox. SQLite's row ids would number the rows in order of issue."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "ledger_tickets",
        sa.Column("document", sa.String, primary_key=True),
        sa.Column("used", sa.LargeBinary, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "ledger_outbox",
        sa.Column("digest", sa.LargeBinary, primary_key=True),
        sa.Column("deposit", sa.LargeBinary, nullable=False),
        sqlite_with_rowid=False,
    )
