"""Uploads, publications, tallies and tokens. No row is written for a reader's download."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "portal_preparations",
        sa.Column("id", sa.String, primary_key=True),
        sa.Column("title", sa.String, nullable=False),
        sa.Column("job", sa.String, nullable=False),
        sa.Column("document", sa.String),
    )
    op.create_table(
        "portal_publications",
        sa.Column("document", sa.String, primary_key=True),
        sa.Column("title", sa.String, nullable=False),
        sa.Column("withdrawn", sa.Integer, nullable=False),
    )
    op.create_table(
        "portal_audiences",
        sa.Column("kind", sa.String, primary_key=True),
        sa.Column("name", sa.String, primary_key=True),
        sa.Column("document", sa.String, primary_key=True, index=True),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "portal_tallies",
        sa.Column("document", sa.String, primary_key=True),
        sa.Column("tally", sa.LargeBinary, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "portal_tokens",
        sa.Column("name", sa.String, primary_key=True),
        sa.Column("digest", sa.String, nullable=False, unique=True),
    )
