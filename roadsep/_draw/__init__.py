"""Figures and self-contained web pages, from arrays and rows."""
