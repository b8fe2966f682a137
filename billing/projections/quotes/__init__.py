"""Pricing a request that states all of its own inputs."""
