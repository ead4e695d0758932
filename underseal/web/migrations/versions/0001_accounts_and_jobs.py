"""Accounts and jobs. No column says when anybody signed in."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "web_accounts",
        sa.Column("id", sa.String, primary_key=True),
        sa.Column("roles", sa.String, nullable=False),  # A JSON list, as is the next.
        sa.Column("member_of", sa.String, nullable=False),
        sa.Column("stamp", sa.String, nullable=False),
        sa.Column("password", sa.String),
        sa.Column("code_secret", sa.LargeBinary),
        sa.Column("code_step", sa.BigInteger),
        sa.Column("invitation", sa.String, index=True),
        sa.Column("invitation_ends", sa.BigInteger),
        sa.Column("guest", sa.Integer, nullable=False, server_default="0"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "web_jobs",
        sa.Column("id", sa.String, primary_key=True),
        sa.Column("kind", sa.String, nullable=False),
        sa.Column("arguments", sa.LargeBinary),
        sa.Column("state", sa.String, nullable=False, index=True),
        sa.Column("message", sa.String, nullable=False),
        sa.Column("result", sa.String, nullable=False, server_default="{}"),
        sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
        sa.Column("lease_ends", sa.BigInteger, nullable=False, server_default="0"),
    )
