"""The ledger's tables. Neither has a time, a counter or a reader in it."""

from sqlalchemy import MetaData
from sqlmodel import Field, SQLModel


class LedgerTable(SQLModel):
    metadata = MetaData()


class UsedTickets(LedgerTable, table=True):
    __tablename__ = "ledger_tickets"

    document: str = Field(primary_key=True)
    used: bytes  # Ticket t is bit t % 8 of byte t // 8.


class Outbox(LedgerTable, table=True):
    __tablename__ = "ledger_outbox"

    digest: bytes = Field(primary_key=True)
    deposit: bytes
