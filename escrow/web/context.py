"""What the desk's pages work with."""

from flask import current_app

from escrow.api import Escrow


def escrow() -> Escrow:
    return current_app.extensions["escrow"]
