from tests.support.sign_in import as_in_production, customer, imported  # noqa: F401
