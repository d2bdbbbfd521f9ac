"""The error log and the access log say what happened, and name no user."""

from support.fake_clock import FakeClock
from support.network import free_port


def test_other_modules_errors_and_lacking_attributes_reach_the_log(httpd, client):
    httpd.write("groups", "staff: someone\n")
    httpd.start(modules=["authz_groupfile", "ldap", "authnz_ldap"], config=f"""
        <Location /app/missing>
            AuthGroupFile ${{ROOT}}/absent
            Require group staff
        </Location>
        <Location /app/outsider>
            AuthGroupFile ${{ROOT}}/groups
            Require group staff
        </Location>
        <Location /app/ldap>
            AuthLDAPURL ldap://127.0.0.1:{free_port()}/o=test?uid
            Require ldap-group cn=staff,o=test
        </Location>
        <Location /app/lacking>
            <RequireAll>
                Require not sso-attr banned yes
                Require sso-attr department sales
            </RequireAll>
        </Location>
    """)
    client.login()

    for path, words in [("missing", "Could not open group file"), ("outsider", "[user]"),
                        ("ldap", "LDAP server"), ("lacking", "department")]:
        before = len(httpd.error_log())
        assert client.get(f"/app/{path}").status_code in (403, 500)
        assert words in httpd.error_log()[before:], path
    log = httpd.error_log()
    assert "user-1" not in log and "banned" not in log and "AH01631" not in log


def test_the_access_log_has_the_status_that_a_protected_error_document_left(httpd, client):
    httpd.start("ErrorDocument 401 /private/page.html")

    reply = client.get("/app/data", headers={"Accept": "application/json"})

    assert reply.status_code == 401 and "private page" not in reply.text
    assert httpd.wait_for_log("/app/data", httpd.access_log).endswith(" 401")


def test_polling_the_session_does_not_extend_it_under_a_condition(httpd, client):
    clock = FakeClock(httpd)
    httpd.start("""
        <If "sso_attr('name') == 'Test User'">
            Header set App-Known yes
        </If>
    """)
    client.login()

    clock.set(minutes=10)
    assert client.get("/sso/session").status_code == 200
    clock.set(minutes=16)
    assert client.get("/sso/session").status_code == 401
