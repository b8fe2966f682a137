"""Django settings, read from the environment. docs/operator/deployment.md lists the variables."""

from pathlib import Path
from urllib.parse import urlsplit

import django_stubs_ext
from django.core.exceptions import ImproperlyConfigured

from config import _environment, api_settings, home, logs, services
from config.headers import CONTENT_SECURITY_POLICY as CONTENT_SECURITY_POLICY
from portal.staff.theme import UNFOLD as UNFOLD

django_stubs_ext.monkeypatch()
env = _environment.Environment()

KENSHIN_URL = _environment.web_address("KENSHIN_URL", env.str("KENSHIN_URL", "http://127.0.0.1:8000"))
KENSHIN_INBOX = Path(env.str("KENSHIN_INBOX", "") or home.home() / "inbox")
KENSHIN_INBOX_SECONDS = env.int("KENSHIN_INBOX_SECONDS", 30)
KENSHIN_BILLING_SECONDS = env.int("KENSHIN_BILLING_SECONDS", 3600)
KENSHIN_BATCH_SIZE = env.int("KENSHIN_BATCH_SIZE", 500)
KENSHIN_FETCH_SECONDS = env.int("KENSHIN_FETCH_SECONDS", 1800)
KENSHIN_FETCH_TIMEOUT_SECONDS = env.int("KENSHIN_FETCH_TIMEOUT_SECONDS", 60)
KENSHIN_API_PUBLIC_PER_MINUTE = env.int("KENSHIN_API_PUBLIC_PER_MINUTE", 120)
KENSHIN_API_STAFF_PER_MINUTE = env.int("KENSHIN_API_STAFF_PER_MINUTE", 1200)

SECRET_KEY = env.str("SECRET_KEY", "") or home.secret_key()
KENSHIN_ENCRYPTION_KEYS = env.str("KENSHIN_ENCRYPTION_KEYS", "").replace(",", " ").split()
DEBUG = env.bool("KENSHIN_DEBUG", False)
_site = urlsplit(KENSHIN_URL)
KENSHIN_IS_PRODUCTION = _site.scheme == "https" or _site.hostname not in ("127.0.0.1", "localhost", "::1")
ALLOWED_HOSTS = [_site.hostname, "127.0.0.1", "localhost"]
CSRF_TRUSTED_ORIGINS = [f"{_site.scheme}://{_site.netloc}"]
if _site.scheme == "https":
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = env.bool("KENSHIN_HSTS_SUBDOMAINS", True)

DATABASES = {"default": _environment.database(env.str("DATABASE_URL", "") or services.Postgres().url)}
DATABASES["default"] |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = _environment.redis_url(env.str("REDIS_URL", "") or services.Valkey().url)
KENSHIN_REDIS_PREFIX = env.str("KENSHIN_REDIS_PREFIX", "kenshin")
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": REDIS_URL,
        "KEY_PREFIX": KENSHIN_REDIS_PREFIX,
    }
}
CELERY_BROKER_TRANSPORT_OPTIONS = {"global_keyprefix": f"{KENSHIN_REDIS_PREFIX}:"}
CELERY_BROKER_URL = REDIS_URL.replace("unix://", "redis+socket://")
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BEAT_SCHEDULER = "config.celery:EagerScheduler"
CELERY_TASK_IGNORE_RESULT = True
CELERY_TIMEZONE = "Asia/Tokyo"
CELERY_WORKER_PREFETCH_MULTIPLIER = 1

INSTALLED_APPS = [
    "portal",
    "billing",
    "contracts",
    "metering",
    "core",
    "config",
    "config._templates",
    "unfold.apps.BasicAppConfig",
    "unfold.contrib.filters",
    "unfold.contrib.forms",
    "portal.staff._app.StaffAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "pghistory",
    "pgtrigger",
    "rest_framework",
]
MIDDLEWARE = [
    "config.monitoring.middleware.ProbeMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "config.headers.BrowserPolicyMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "portal.middleware.JapaneseFirstMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "portal.auth.middleware.SessionGuardMiddleware",
    "pghistory.middleware.HistoryMiddleware",
]
ROOT_URLCONF = "config.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.context.retailer",
            ]
        },
    }
]

# Served straight from the packages, so that no installation needs a collectstatic step.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

LANGUAGE_CODE = "ja"
LANGUAGES = [("ja", "日本語"), ("en", "English")]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LOCALE_PATHS = [Path(__file__).parent / "locale"]
TIME_ZONE = "Asia/Tokyo"

AUTH_USER_MODEL = "core.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.Argon2PasswordHasher"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "/"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*", "password2*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_ADAPTER = "portal.auth.adapter.AccountAdapter"
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
ACCOUNT_LOGIN_ON_PASSWORD_RESET = True
ACCOUNT_LOGOUT_REDIRECT_URL = LOGIN_URL
ACCOUNT_REAUTHENTICATION_METHODS = ["password"]
ACCOUNT_RATE_LIMITS = {
    # Also counts wrong second factors, and wrong passwords when one is asked for again.
    "login_failed": "10/m/ip,5/5m/key,20/h/key",
    "reset_password": "20/m/ip,5/m/key,10/h/key",
    "change_password": "5/m/user,20/h/user",
    "change_email": "5/h/user,10/h/key",
}
MFA_ADAPTER = "portal.auth.two_factor.TwoFactorAdapter"
# A password is only ever set through the mailbox or by a superuser, so allauth need not verify it again.
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_RECOVERY_CODE_COUNT = 10
MFA_RECOVERY_CODES_SHOW_ONCE = True
MFA_TOTP_TOLERANCE = 1
# Only the test suite turns this off. It must never be read from the environment.
KENSHIN_STAFF_NEED_TWO_FACTOR = True
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
# HTTPS ends at a proxy. Unless its header is read, all customers share one address's rate limits.
ALLAUTH_TRUSTED_PROXY_COUNT = 1 if _site.scheme == "https" else 0
# The mail with the link says "an hour".
PASSWORD_RESET_TIMEOUT = 3600

REST_FRAMEWORK = api_settings.REST_FRAMEWORK | {"NUM_PROXIES": ALLAUTH_TRUSTED_PROXY_COUNT}
SPECTACULAR_SETTINGS = api_settings.SPECTACULAR_SETTINGS

# Without a mail server, notices wait in the outbox; they are never marked as sent.
KENSHIN_EMAIL_URL = env.str("EMAIL_URL", "")
globals().update(_environment.mail_settings(KENSHIN_EMAIL_URL or "dummymail://"))
EMAIL_TIMEOUT = 30
# In this order, so that a warning about a sign-in does not wait behind a month's bills.
KENSHIN_OUTBOXES = ["portal.auth.mail.OUTBOX", "contracts.notices._NOTICE_OUTBOX"]
DEFAULT_FROM_EMAIL = env.str("KENSHIN_FROM_EMAIL", f"no-reply@{_site.hostname}")

# New cards go to the first that is configured. A stored card stays with its own provider.
KENSHIN_CARD_PROVIDERS = env.str("KENSHIN_CARD_PROVIDERS", "").replace(",", " ").split() or [
    "billing.collecting.cards.stripe_provider.StripeProvider"
]
# Without both secrets, Stripe is not configured.
STRIPE_SECRET_KEY = env.str("STRIPE_SECRET_KEY", "")
STRIPE_WEBHOOK_SECRET = env.str("STRIPE_WEBHOOK_SECRET", "")
STRIPE_API_URL = env.str("STRIPE_API_URL", "https://api.stripe.com").rstrip("/")
STRIPE_TIMEOUT_SECONDS = env.int("STRIPE_TIMEOUT_SECONDS", 20)
if STRIPE_API_URL:
    STRIPE_API_URL = _environment.web_address("STRIPE_API_URL", STRIPE_API_URL)

# Without it, there are no metrics.
KENSHIN_METRICS_TOKEN = env.str("KENSHIN_METRICS_TOKEN", "").strip()
if 0 < len(KENSHIN_METRICS_TOKEN) < 32:
    raise ImproperlyConfigured("KENSHIN_METRICS_TOKEN is too short. Make one with `openssl rand -hex 32`.")

KENSHIN_LOG_FORMAT = env.str("KENSHIN_LOG_FORMAT", "") or ("json" if KENSHIN_IS_PRODUCTION else "text")
LOGGING = logs.configuration(KENSHIN_LOG_FORMAT, debug=DEBUG)
