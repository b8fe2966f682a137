"""The app configuration that installs the staff's admin site."""

from django.contrib.admin import apps


class StaffAdminConfig(apps.AdminConfig):
    """Django's admin app, with Kenshin's site as its default."""

    default_site = "portal.staff.site._StaffSite"
