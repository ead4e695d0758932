"""The text model of a PDF, and the template that rewrites one."""
