"""The commands of the escrow, the court, the custodians and the auditors."""
