"""The portal's scheduled tasks: inviting accepted applicants and clearing expired sessions."""

from celery import shared_task
from django.core.management import call_command
from django.utils import timezone

from portal.auth import invitations


@shared_task
def invite_applicants() -> None:
    applicants = invitations.uninvited_applicants(on=timezone.localdate())
    invitations.invite_all(applicants, by=None, now=timezone.now())


@shared_task
def clear_sessions() -> None:
    call_command("clearsessions")
