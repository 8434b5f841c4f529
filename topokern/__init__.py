"""Cluster shapes by their topology."""
