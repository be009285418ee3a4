"""Runs models under limits: the two back ends, worker processes, a cluster."""
