"""Certificates of version 1: what a verdict on one rests on.

Such a certificate is still written when a checkpoint of version 1 is resumed with `--proof`.
"""

TRUSTED = (
    "dtasat's encoding 1, with its symmetry breaking and its list of cases",
    "dtasat's audit, verifier and RUP checker",
    "Python",
    "the characterisation, and the counting and slice bounds",
)
