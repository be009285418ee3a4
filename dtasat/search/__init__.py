"""Decides one size or closes in on the minimum, with every method that applies."""
