"""People who send requests, and what can be read from the answers."""

import unicodedata
from http.cookies import SimpleCookie

from django.db import connection
from django.template.response import TemplateResponse
from django.test import Client
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin

from portal.auth import tokens
from tests.portal.access.routes import API_ROOT, screen_of
from tests.support.admin import signed_in
from tests.support.portal import printed

NAME = '=1+1"x="<script>alert(1)</script> #panic("花") *子* $y$\nBcc: thief@example.com'
"""A formula, the end of an attribute, HTML, Typst's code and markup, and a mail header."""
AS_MARKUP = ("<script>alert", '"x="')


class Visitor:
    """Every request starts from the same cookies, so that signing out spoils no later one."""

    def __init__(self, session="", token="", *, is_mixed_up=False):
        self.client = Client()
        self.session, self.token, self.is_mixed_up = session, token, is_mixed_up

    @classmethod
    def of(cls, user):
        made = {"user": user, "name": "walk", "now": timezone.now()}
        _, token = tokens.issue(by=user, **made) if user.is_staff else tokens.issue_customer_token(**made)
        return cls(signed_in(user).session.session_key, token)

    def send(self, method, address, data=None, **environ):
        """A token goes to the API and a session elsewhere, unless they are mixed up."""
        is_api, headers = address.startswith(API_ROOT), {}
        self.client.cookies = SimpleCookie({"django_language": "en"})
        if is_api != self.is_mixed_up:
            headers = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        elif self.session:
            self.client.cookies["sessionid"] = self.session
        if is_api and method == "POST":
            environ["content_type"] = "application/json"
        return getattr(self.client, method.lower())(address, data, headers=headers, **environ)

    def get(self, address, query=None):
        return self.send("GET", address, query)

    def post(self, address, data=None):
        return self.send("POST", address, data)


def content_of(response):
    """Its words, be it a page, a PDF or a file, with its headers."""
    if response.get("Content-Type") == "application/pdf":
        body = printed(response)
    else:
        body = response.getvalue().decode(errors="replace")
    return "\n".join([*response.headers.values(), body])


def squeezed(text):
    """As a PDF gives it back, where lines break anywhere."""
    return "".join(unicodedata.normalize("NFKC", text).split())


def rows_written():
    """By PostgreSQL's own count for this transaction, which has triggers' writes and those rolled back."""
    with connection.cursor() as cursor:
        cursor.execute("""
            SELECT sum(
                pg_stat_get_xact_tuples_inserted(oid) + pg_stat_get_xact_tuples_updated(oid)
                + pg_stat_get_xact_tuples_deleted(oid)
            )
            FROM pg_class
            WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace AND relname <> 'django_session'
        """)
        return cursor.fetchone()[0]


class Shortcuts(MiddlewareMixin):
    """For the thousands of requests to the admin's screens. Neither passes over any check of a view."""

    def __init__(self, get_response):
        super().__init__(get_response)
        self.known = None

    def process_request(self, request):
        """A client has one visitor, whose session, sign-in and permissions are read only once."""
        if screen_of(request.path):
            request.session, request.user = self.known = self.known or (request.session, request.user)

    def process_template_response(self, request, response):
        if request.META.get("unread") and isinstance(response, TemplateResponse):
            response.content = ""
        return response
