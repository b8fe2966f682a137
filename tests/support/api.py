import re
import uuid

import jsonschema
from django.contrib.auth.models import Permission
from django.test import Client
from django.utils import timezone

from core.models import User
from portal.api import schema
from portal.auth import tokens

API = "/api/v1"


def bearing(secret):
    return Client(
        enforce_csrf_checks=True, headers={"Authorization": f"Bearer {secret}", "Accept-Language": "en"}
    )


def program_with(*codenames):
    user = User.objects.create_user(f"{uuid.uuid4().hex}@example.com", is_staff=True)
    user.user_permissions.set(Permission.objects.filter(codename__in=codenames))
    return bearing(tokens.issue(user=user, name="test", by=user, now=timezone.now())[1])


def token_of(email="hanako@example.com"):
    user = User.objects.get(email=email)
    return tokens.issue_customer_token(user=user, name=uuid.uuid4().hex, now=timezone.now())[1]


def customer(email="hanako@example.com"):
    return bearing(token_of(email))


def boss_token():
    boss = User.objects.create_superuser(f"{uuid.uuid4().hex}@example.com")
    return tokens.issue(user=boss, name="test", by=boss, now=timezone.now())[1]


def described(response, status=200):
    """Its JSON, which must be as the schema says."""
    assert response.status_code == status, response.content
    document = schema._document()
    path = "/" + re.sub(r"<\w+:(\w+)>", r"{\1}", response.resolver_match.route)
    answers = document["paths"][path][response.request["REQUEST_METHOD"].lower()]["responses"]
    promised = answers.get(str(status)) or answers[f"{status // 100}XX"]
    whole = promised["content"]["application/json"]["schema"] | {"components": document["components"]}
    jsonschema.Draft202012Validator(whole).validate(response.json())
    return response.json()


def get(client, path, status=200, /, **query):
    return described(client.get(f"{API}/{path}", query or None), status)


def rows(client, path, *fields, **query):
    found = get(client, path, **query)["results"]
    return [tuple(row[field] for field in fields) if fields[1:] else row[fields[0]] for row in found]


def post(client, path, body=None, key=None):
    headers = {"Idempotency-Key": key or uuid.uuid4().hex}
    return client.post(f"{API}/{path}", body or {}, "application/json", headers=headers)
