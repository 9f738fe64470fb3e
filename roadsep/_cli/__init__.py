"""Thin typer commands, a file a group. Import heavy modules inside the commands."""
