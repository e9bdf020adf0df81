"""Riolo, Cohen and Axelrod's model of cooperation by tags."""
