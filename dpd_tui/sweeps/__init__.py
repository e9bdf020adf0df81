"""Starts and resumes sweeps, with the models and the designs that users name for them."""
