"""The ways in which brokers spell an ordinary reply."""

import gzip
import json
from urllib.parse import urlencode

from support.outcomes import check_each

TOKEN = {"access_token": "token-1", "token_type": "bearer", "expires_in": 3600}
INFO = '{"nameId": "user-1", "userAttributes": {"name": ["Tést User"]}}'
SEEN = {"x-sso-user": "user-1", "x-sso-attr-name": "Tést User"}
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
BYTE_ORDER_MARK = "\ufeff"


def test_ordinary_token_replies_are_read(httpd, broker):
    httpd.start()
    broker.reply("userinfo", INFO)

    def check(body, headers=None):
        broker.reply("token", body, headers=headers)
        assert httpd.client().login().echo.sso_headers == SEEN
        assert broker.calls("userinfo")[-1].target == "/oauth/token-1"

    check_each({
        "as printed": '{\n "access_token": "token-1",\n "token_type": "bearer",\n'
                      ' "expires_in": 3600,\n "refresh_token": "refresh-1",\n}',
        "expires_in as text": TOKEN | {"expires_in": "3600"},
        "expires_in as a fraction": TOKEN | {"expires_in": 3599.5},
        "expires_in zero": TOKEN | {"expires_in": 0},
        "expires_in huge": TOKEN | {"expires_in": 10**30},
        "only a token": {"access_token": "token-1"},
        "nulls": TOKEN | {"expires_in": None, "refresh_token": None, "error": None},
        "empty error": TOKEN | {"error": ""},
        "Bearer": TOKEN | {"token_type": "Bearer"},
        "unknown members": TOKEN | {"scope": "", "extra": {"a": [1, None]}},
        "form": (urlencode(TOKEN), FORM),
        "form as plain text": (urlencode(TOKEN) + "\r\n", {"Content-Type": "text/plain"}),
        "JSON labelled HTML": (TOKEN, {"Content-Type": "text/html"}),
        "byte order mark": BYTE_ORDER_MARK + json.dumps(TOKEN),
        "gzip": (gzip.compress(json.dumps(TOKEN).encode()), {"Content-Encoding": "gzip"}),
    }, check)


def test_ordinary_user_info_replies_are_read(httpd, broker):
    httpd.start()

    def check(body, expected=SEEN):
        broker.reply("userinfo", body)
        assert httpd.client().login().echo.sso_headers == expected

    def user_with(attributes, **headers):
        expected = {f"x-sso-attr-{name}": value for name, value in headers.items()}
        text = '{"nameId": "user-1", "userAttributes": %s}' % attributes
        return text, {"x-sso-user": "user-1"} | expected

    check_each({
        "byte order mark": BYTE_ORDER_MARK + INFO,
        "Windows line ends": "\r\n" + INFO.replace(" {", "\r\n\t{") + "\r\n",
        "escapes": json.dumps(json.loads(INFO)),
        "as printed": user_with('[ "a": ["1", "2"], "b": ["3"], ]', a="1,2", b="3"),
        "printed notation inside a value": user_with(r'[ "a": ["[ \\", "x:]}"], ]', a="[ \\,x:]}"),
        "comma before a bracket inside a value": user_with('[ "a": ["x,]"], ]', a='"x,]"'),
        "a name that comes twice": user_with('[{"a": "1"}, {"a": ["2"]}]', a="1,2"),
        "empty list": user_with("[]"),
        "null": user_with("null"),
        "no values": user_with('{"a": [], "b": null, "c": "1"}', c="1"),
        "a named entry without values": user_with(
            '[{"name": "a", "value": null}, {"name": "b", "value": "1"}]', b="1"
        ),
        "no userAttributes": ('{"nameId": "user-1"}', {"x-sso-user": "user-1"}),
        "numeric id": ('{"nameId": 10000000123456789012}', {"x-sso-user": "10000000123456789012"}),
        "numbers": user_with(
            '{"a": [10000000123456789012, 1.50, "007"], "b": true}',
            a="10000000123456789012,1.50,007", b="true",
        ),
        "surrogate pair": user_with(r'{"a": "\ud83d\ude00"}', a="\U0001f600"),
        "exactly 1 MiB": INFO.encode().ljust(1 << 20),
    }, check)


def test_only_the_connectis_dialect_reads_the_printed_notation(httpd, broker, client):
    httpd.start(f"""
        SSOBrokerURL default
        SSOEndpoint authorize {broker.endpoint("authorize")}
        SSOEndpoint token {broker.endpoint("token")}
        SSOEndpoint userinfo {broker.endpoint("userinfo")}
    """)
    broker.reply("token", TOKEN)

    broker.reply("userinfo", '{"id": "user-1",}')
    assert client.login().status_code == 502
    broker.reply("userinfo", '{"id": "user-1"}')
    assert client.login().echo.user == "user-1"
