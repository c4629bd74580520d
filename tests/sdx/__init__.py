"""Drivers for the tests and the benchmark of the exchange."""
