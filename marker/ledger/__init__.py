"""The marker's only records: which tickets are used, and the deposits not yet delivered."""

from marker.ledger.delivery import Delivery
from marker.ledger.ledger import SCHEMA, Grant, Ledger, Recipient

__all__ = ["SCHEMA", "Delivery", "Grant", "Ledger", "Recipient"]
