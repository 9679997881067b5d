"""The WSGI application, for gunicorn. It creates or migrates the database as it starts."""

from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import get_resolver

from qc_site.commands import use_site_settings
from qc_site.core.opening import ensure_database

use_site_settings(opens_database=True)
application = get_wsgi_application()
ensure_database()
connection.close()  # not to be shared with forked workers
get_resolver().check()  # imports every page, which the first visitor would otherwise wait for
