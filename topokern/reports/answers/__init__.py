"""The reports of compare, classify, similar and export."""
