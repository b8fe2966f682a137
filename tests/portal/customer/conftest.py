from tests.support.dunning import boss  # noqa: F401
