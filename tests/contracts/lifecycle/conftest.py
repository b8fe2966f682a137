from tests.support.lifecycle import on_15_january_2026  # noqa: F401
