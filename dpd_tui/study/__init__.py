"""Sweeps, published figures and statistics become tables, for both front ends."""
