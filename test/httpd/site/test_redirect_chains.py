"""What reaches the last path of several internal redirects."""

ERROR_PAGE_AFTER_REWRITE = """
<Location /private>
    SSOPassAccessToken On
    SSOPassJWT On
    SSOPassEnvironment On
</Location>
<Directory ${DOCROOT}/private>
    Options FollowSymLinks
    RewriteEngine On
    RewriteRule ^moved$ /closed [L]
</Directory>
<Location /closed>
    Require all denied
</Location>
<Files error.cgi>
    Options ExecCGI
    SetHandler cgi-script
</Files>
ErrorDocument 403 /error.cgi
"""


def test_an_error_page_gets_no_token_after_a_refused_rewrite(httpd, client):
    httpd.write("htdocs/private/moved", "")
    httpd.write("htdocs/error.cgi", (httpd.root / "cgi-bin/echo").read_text(), mode=0o755)
    httpd.start(ERROR_PAGE_AFTER_REWRITE)
    client.login("/app")

    variables = client.get("/private/moved").json()

    assert variables["REDIRECT_STATUS"] == "403"
    assert [name for name in variables if name.endswith(("SSO_ACCESS_TOKEN", "SSO_JWT"))] == []
