"""Epstein's demographic prisoner's dilemma."""
