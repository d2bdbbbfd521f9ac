"""httpd's modules look paths up in passing. That must not change the request that they serve."""

from support.session_end import end_session

STAFF = "AuthType SSO\nRequire sso-attr groups staff\n"


def test_a_protected_entry_does_not_hide_the_open_ones_of_a_listing(httpd, client):
    for number in range(10):
        httpd.write(f"htdocs/files/{number}-open/.htaccess", "Require all granted")
        httpd.write(f"htdocs/files/{number}-closed/.htaccess", STAFF)
    httpd.start(modules=["autoindex"], config="""
        <Directory ${DOCROOT}/files>
            AllowOverride All
            Options +Indexes
        </Directory>
    """)

    listing = client.get("/files/").text

    assert "closed" not in listing
    assert [number for number in range(10) if f"{number}-open/" not in listing] == []


def test_a_look_ahead_at_a_protected_path_leaves_a_public_form_its_body(httpd, client):
    httpd.start("""
        RewriteEngine On
        RewriteCond /private/page.html -U
        RewriteRule ^/public/ - [E=MEMBER:1]
    """)
    client.login()
    end_session(httpd, client)

    reply = client.post("/public/form", data={"text": "kept"}, headers={"Origin": httpd.url})

    assert reply.echo.body == b"text=kept"


def test_a_look_ahead_for_the_user_does_not_lose_a_form_at_login(httpd, client):
    httpd.start("""
        RewriteEngine On
        RewriteCond %{LA-U:REMOTE_USER} (.+)
        RewriteRule ^/cgi-bin/ - [E=APP_USER:%1,NS]
    """)
    client.login()
    end_session(httpd, client)

    reply = client.post("/cgi-bin/echo", data={"text": "kept"}, headers={"Origin": httpd.url},
                        follow=True)

    assert reply.form and reply.form.fields == [("text", "kept")], reply.text


def test_a_refused_look_ahead_does_not_turn_off_an_optional_login(httpd, client):
    httpd.start("""
        RewriteEngine On
        RewriteCond /private/page.html -U
        RewriteRule ^/public/ - [E=ADMIN:1]
        <Location /private>
            Require sso-attr groups admins
        </Location>
        <Location /public>
            SSOOptionalLogin On
        </Location>
    """)
    client.login()

    assert client.get("/public/").echo.user == "user-1"
