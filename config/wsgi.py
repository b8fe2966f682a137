"""The WSGI entry point, which also starts the embedded services and runs the production checks."""

import os

from django.core.wsgi import get_wsgi_application

from config import memory, services

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
services.start()
with memory.starting_up():
    application = get_wsgi_application()

# It reads models, which exist only now.
from config import production  # noqa: E402

production.exit_if_unsafe()
