"""Prefect: the flows, the running of their steps as tasks, and the schedule."""
