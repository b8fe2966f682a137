"""The exception that the embedded services raise."""


class ServiceError(Exception):
    """An embedded server could not be found or started."""
