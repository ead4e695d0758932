"""The portal's description, and the commands that run it."""

from pathlib import Path

import click

from underseal.database import Schema
from underseal.web.commands import open_site, web_commands
from underseal.web.desk import Desk

PORTAL = Desk(
    party="marker",
    title="portal",
    port=8401,
    roles=("staff", "reader"),
    factory="marker.portal.app:create_app",
    schemas=(Schema("portal", Path(__file__).parent / "migrations", "0001"),),
    jobs={"register": "marker.portal.work:register", "revise": "marker.portal.work:revise"},
    traceless=True,
)


@click.group()
def token() -> None:
    """Manage the tokens with which document systems ask the portal for copies."""


@token.command()
@click.argument("name")
def add(name: str) -> None:
    """Print a new token. It is shown only now."""
    from marker.portal.tokens import Tokens

    click.echo(Tokens(open_site(PORTAL)).add(name))


@token.command()
@click.argument("name")
def remove(name: str) -> None:
    """Revoke a token."""
    from marker.portal.tokens import Tokens

    Tokens(open_site(PORTAL)).remove(name)


@token.command("list")
def show() -> None:
    """Print the tokens' names."""
    from marker.portal.tokens import Tokens

    for name in Tokens(open_site(PORTAL)).names():
        click.echo(name)


COMMANDS = [*web_commands(PORTAL), token]
