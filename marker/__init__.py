"""The marker: registers documents and issues marked copies."""
