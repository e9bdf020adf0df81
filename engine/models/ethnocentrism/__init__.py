"""Axelrod and Hammond's model of ethnocentrism."""
