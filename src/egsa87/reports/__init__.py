"""Figures and self-contained HTML reports of the analyses."""
