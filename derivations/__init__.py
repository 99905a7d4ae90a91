"""The papers, each a script that states its results as claims on the public API."""
