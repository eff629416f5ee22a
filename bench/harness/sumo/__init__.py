"""Jams and advice in a town that SUMO simulates. This runs under Debian's Python 3.11, which has libsumo."""
