"""Data sets, and the values that items are made of."""
