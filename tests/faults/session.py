"""A signed-in user of a running server's pages, without a browser."""

import urllib.request
from http.cookiejar import CookieJar
from urllib.parse import urlencode, urlsplit

from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from tests import PASSWORD
from tests.processes import PATIENCE_SECONDS


class Session:
    def __init__(self, url, username, password=PASSWORD):
        self.url, self.cookies = url, CookieJar()
        handlers = urllib.request.HTTPCookieProcessor(self.cookies), urllib.request.ProxyHandler({})
        self.opener = urllib.request.build_opener(*handlers)
        self.get("/login/")
        self.post("/login/", username=username, password=password)

    def get(self, path):
        return self._open(urllib.request.Request(self.url + path))

    def post(self, path, file=None, **fields):
        fields["csrfmiddlewaretoken"] = next(cookie.value for cookie in self.cookies if cookie.name == "motorqc_csrf")
        if not file:
            return self._open(urllib.request.Request(self.url + path, urlencode(fields).encode()))
        with file.open("rb") as content:
            body = encode_multipart(BOUNDARY, {**fields, "file": content})
        return self._open(urllib.request.Request(self.url + path, body, {"Content-Type": MULTIPART_CONTENT}))

    def _open(self, request):
        with self.opener.open(request, timeout=PATIENCE_SECONDS) as response:
            self.path = urlsplit(response.url).path
            return response.read().decode()
