"""The escrow's HTTP API, for deposits, orders, approvals and the log. Nothing here opens."""

from escrow.http.routes import api_blueprint, create_api

__all__ = ["api_blueprint", "create_api"]
