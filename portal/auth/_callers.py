"""Gives a view its signed-in user, typed as `User`."""

from django.http import HttpRequest

from core.models import User


def staff_user(request: HttpRequest) -> User:
    """Returns who is calling, in a view that only staff can reach."""
    assert isinstance(request.user, User)
    return request.user
