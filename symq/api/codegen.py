"""Standalone code for measures, measured against their high-precision values before it is written."""
