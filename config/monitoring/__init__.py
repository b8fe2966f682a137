"""Probes and metrics. docs/operator/operations.md says what each means."""
