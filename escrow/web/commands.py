"""The description of the escrow's desk, and the commands that run it."""

from underseal.web.commands import web_commands
from underseal.web.desk import Desk

DESK = Desk(
    party="escrow",
    title="escrow's desk",
    port=8403,
    roles=("trustee", "custodian", "judge"),
    factory="escrow.web.app:create_app",
    second_factor=True,
)

COMMANDS = web_commands(DESK)
