"""Benchmarks, and the generator of the cities that they and the tests run on."""
