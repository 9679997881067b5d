"""Django settings. Everything an installation may change comes from the environment; see docs/configuration.md."""

import gc
from contextlib import suppress
from datetime import timedelta

import django_stubs_ext
import environ
import tzlocal
from django.core.exceptions import ImproperlyConfigured

from qc_site.data_dir import DEMO_MARK, data_dir, secret_key
from qc_site.plugin_apps.choosing import choose_apps
from qc_site.site_address import parse_address, parse_path

django_stubs_ext.monkeypatch()
env = environ.Env()
# At Python's default of 700, looking for cycles takes 40% of the time of a large import or fleet.
gc.set_threshold(50_000)


def _number(name: str, default: float, least: float, most: float) -> float:
    text = env.str(name, "").strip()
    with suppress(ValueError):
        if least <= (value := float(text or default)) <= most:
            return value
    raise ImproperlyConfigured(f"{name} must be a number from {least:,} to {most:,}, not {text}")


DATA_DIR = data_dir()
DEMO = (DATA_DIR / DEMO_MARK).exists()
CURRENCY = env.str("MOTORQC_CURRENCY", "")
REDIS_URL = env.str("REDIS_URL", "")
LOT_MIN_RATIO = _number("MOTORQC_LOT_MIN_RATIO", 1.5, 1, 100)

DEBUG = False
SECRET_KEY = env.str("MOTORQC_SECRET_KEY", "") or secret_key(DATA_DIR)

# Behind a proxy that ends TLS and sets X-Forwarded-Proto.
HTTPS = env.bool("MOTORQC_HTTPS", False)
_site = parse_address(env.str("MOTORQC_SITE_URL", ""), "MOTORQC_SITE_URL", https=HTTPS)
_others = [
    parse_address(url, "MOTORQC_TRUSTED_ORIGINS", https=HTTPS)
    for url in env.list("MOTORQC_TRUSTED_ORIGINS", default=[])
]
_addresses = [address for address in (_site, *_others) if address.origin]
# The sub-path is part of every route, so SITE_URL and a record's `get_absolute_url()` make its whole address.
SITE_URL = _site.origin
BASE_PATH = _site.path or parse_path(env.str("SCRIPT_NAME", ""), "SCRIPT_NAME")
CSRF_TRUSTED_ORIGINS = [address.origin for address in _addresses]
CSRF_FAILURE_VIEW = "qc_site.core.proxy.csrf_failure"
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", *env.list("MOTORQC_ALLOWED_HOSTS", default=[])]
ALLOWED_HOSTS += [address.host for address in _addresses]

SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = HTTPS
SECURE_SSL_HOST = SITE_URL.removeprefix("https://") if SITE_URL.startswith("https://") else None
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if HTTPS else None
SECURE_REDIRECT_EXEMPT = ["^" + f"{BASE_PATH}/healthz$".lstrip("/")]
# A browser keeps to HSTS on every port of the host, whatever else runs there, so a long time is the plant's choice.
SECURE_HSTS_SECONDS = int(_number("MOTORQC_HSTS_SECONDS", 3600, 0, 10**8)) if HTTPS else 0
# These two ask for HSTS on all subdomains and in the browsers' own lists, which is not one site's to decide.
SILENCED_SYSTEM_CHECKS = ["security.W005", "security.W021"]
# Cookies ignore ports, so a demo beside the real site needs names of its own.
SESSION_COOKIE_NAME = "motorqc_demo_session" if DEMO else "motorqc_session"
CSRF_COOKIE_NAME = "motorqc_demo_csrf" if DEMO else "motorqc_csrf"

PROJECT_APPS = [
    "qc_site.core",
    "qc_site.accounts",
    "qc_site.catalog",
    "qc_site.analysis",
    "qc_site.alerts",
    "qc_site.field",
    "qc_site.lab",
    "qc_site.routine",
    "qc_site.acceptance",
    "qc_site.warranty",
    "qc_site.cases",
    "qc_site.reports",
    "qc_site.design",
    "qc_site.runs",
    "qc_site.imports",
    "qc_site.operations",
    "qc_site.demo",
]
INSTALLED_APPS = [
    *PROJECT_APPS,
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.humanize",
    "django.forms",
    "axes",
    "django_filters",
    "django_htmx",
    "django_tables2",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "simple_history",
]
MIDDLEWARE = [
    "qc_site.core.proxy.public_address",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "qc_site.core.middleware.content_security_policy",
    "qc_site.core.request_limits.request_limits",
    "qc_site.core.lock_waits.limit_lock_waits",
    "qc_site.core.failures.FailureMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "qc_site.core.middleware.RefusalMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
    "axes.middleware.AxesMiddleware",
]
REQUESTS_PER_MINUTE = env.int("MOTORQC_REQUESTS_PER_MINUTE", 30_000)
SIGN_INS_PER_MINUTE = 120
WRITE_WAIT_SECONDS = _number("MOTORQC_WRITE_WAIT_SECONDS", 20, 1, 600)
DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * 2**20
ROOT_URLCONF = "qc_site.urls"
WSGI_APPLICATION = "qc_site.wsgi.application"

if env.str("DATABASE_URL", ""):
    DATABASES = {"default": env.db("DATABASE_URL")}
else:
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "motorqc.sqlite3"}}
if "sqlite" in DATABASES["default"]["ENGINE"]:
    # A deferred transaction that later writes fails at once when another writer is active; an immediate one waits.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL",
    }
else:
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
DATABASES["default"].update(CONN_MAX_AGE=300, CONN_HEALTH_CHECKS=True)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
SIMPLE_HISTORY_HISTORY_CHANGE_REASON_USE_TEXT_FIELD = True

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "accounts:login"
LOGIN_REDIRECT_URL = "dashboard"
# By name and address together: by address alone, one typist would lock out a whole office.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "qc_site.core.proxy.client_address"
AXES_FAILURE_LIMIT = 10
AXES_COOLOFF_TIME = timedelta(minutes=10)
AXES_RESET_ON_SUCCESS = True
AXES_VERBOSE = False
AXES_LOCKOUT_TEMPLATE = "accounts/locked.html"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["qc_site.core.templatetags.pages"],
        },
    }
]
FORM_RENDERER = "qc_site.core.form_style.Renderer"
DJANGO_TABLES2_TEMPLATE = "core/table.html"
STATIC_URL = f"{BASE_PATH}/static/"
WHITENOISE_USE_FINDERS = True
MEDIA_ROOT = DATA_DIR / "uploads"

# Mail is off until a server is named.
MAIL_IS_ON = bool(env.str("MOTORQC_EMAIL_URL", ""))
vars().update(env.email_url_config(env.str("MOTORQC_EMAIL_URL", "") or "dummymail://"))
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = env.str("MOTORQC_EMAIL_FROM", "motorqc@localhost")

LANGUAGE_CODE = "en"
USE_I18N = False
FORMAT_MODULE_PATH = "qc_site.formats"
TIME_ZONE = env.str("MOTORQC_TIME_ZONE", "") or tzlocal.get_localzone_name() or "UTC"

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "qc_site.accounts.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["qc_site.core.rest.RolePermission"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "qc_site.core.rest.Pagination",
    "DEFAULT_SCHEMA_CLASS": "qc_site.core.etags.Schema",
    "EXCEPTION_HANDLER": "qc_site.core.rest.handle_exception",
    "UNICODE_JSON": False,  # escaped, so that echoing broken text in an error cannot fail
    "COERCE_DECIMAL_TO_STRING": False,
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "motorqc",
    "VERSION": "1",
    # Operation ids and tags leave this out. Generated clients name their functions after them.
    "SCHEMA_PATH_PREFIX": f"{BASE_PATH}/api/v1",
    "SERVE_PERMISSIONS": ["rest_framework.permissions.IsAuthenticated"],
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    # Choices stay inline: several records have a `state`, and shared enum components would collide.
    "POSTPROCESSING_HOOKS": [],
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": env.str("MOTORQC_LOG_LEVEL", "WARNING").upper()},
    "loggers": {"django.request": {"level": "ERROR"}, "axes": {"level": "ERROR"}, "django": {"level": "WARNING"}},
}

# Last in this file, because it runs plugins' code. Last among the apps, so that none replaces a template or command.
PLUGIN_APPS = choose_apps(migrate=DEMO and not env.str("DATABASE_URL", "")).apps
INSTALLED_APPS += PLUGIN_APPS
