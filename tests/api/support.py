import uuid

from django.contrib.auth.models import Permission
from django.test import Client
from django.utils import timezone

from core.models import User
from portal.api import tokens


def bearing(secret):
    return Client(
        enforce_csrf_checks=True, headers={"Authorization": f"Bearer {secret}", "Accept-Language": "en"}
    )


def program_with(*codenames):
    user = User.objects.create_user(f"{uuid.uuid4().hex}@example.com", is_staff=True)
    user.user_permissions.set(Permission.objects.filter(codename__in=codenames))
    return bearing(tokens.issue(user=user, name="test", by=user, now=timezone.now())[1])
