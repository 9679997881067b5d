import pytest
from axes.models import AccessAttempt
from django.core.exceptions import ImproperlyConfigured

from qc_site.site_address import parse_address
from tests import PASSWORD


@pytest.mark.parametrize(
    ("spellings", "address"),
    [
        (["192.0.2.1:{}", "x, 192.0.2.1", "[::ffff:192.0.2.1]:{}", '"192.0.2.1:{}"'], "192.0.2.1"),
        (["[2001:db8::1]:{}", "[2001:DB8:0::1]", "2001:db8::1%eth{}", "2001:db8::1:{}"], "2001:db8::1"),
        (["unknown{}", "192.0.2.{}", "192.0.2.1,", "[" * 500, "\0:{}"], "127.0.0.1"),
    ],
)
def test_the_lock_out_holds_however_the_proxy_spells_the_address(client, users, settings, spellings, address):
    def sign_in(number, password):
        forwarded = spellings[number % len(spellings)].format(50_000 + number)
        form = {"username": "service", "password": password}
        return client.post("/login/", form, HTTP_X_FORWARDED_FOR=forwarded).status_code

    settings.HTTPS = True
    assert [sign_in(number, "wrong") for number in range(10)] == [200] * 9 + [429]
    assert sign_in(10, PASSWORD) == 429
    assert AccessAttempt.objects.get().ip_address == address


def test_an_address_is_spelt_as_a_browser_sends_it():
    assert parse_address("HTTPS://QC.Example:443/QC/", "X", https=False) == ("https://qc.example", "qc.example", "/QC")
    assert parse_address("[::1]:8443", "X", https=True) == ("https://[::1]:8443", "[::1]", "")
    for wrong in ("ftp://qc", "http://qc:port", "http://", "http://qc/<int:x>", "http://qc/?a=1"):
        with pytest.raises(ImproperlyConfigured, match="X takes"):
            parse_address(wrong, "X", https=False)
