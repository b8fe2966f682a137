"""Sets a database up: migrations, roles, the shipped plans and an example retailer."""

from django.core.management import call_command
from django.utils import timezone

from contracts.operations import install_catalogue
from core import locks
from core.models import Retailer
from core.roles import install_roles


def migrate() -> None:
    """Migrates the database and installs the staff roles. It is safe in several processes at once."""
    with locks.migrating():
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
        install_roles()


def add_plans() -> int:
    return install_catalogue(now=timezone.now())


def add_example_retailer() -> Retailer:
    """Returns the retailer, creating a fictional one if there is none."""
    example = {
        "name": "見本でんき株式会社（架空）",
        "registration_number": "T9000000000000",
        "postal_code": "000-0000",
        "address": "見本県見本市見本町1-2-3",
        "phone": "000-0000-0000",
        "email": "support@example.com",
        "is_fictional": True,
    }
    return Retailer.objects.get_or_create(pk=1, defaults=example)[0]
