"""Declarative experiments: a spec in, tables and figures out."""
