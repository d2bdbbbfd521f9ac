"""Ends a session the way a time limit does: on the server, while its owner keeps the cookie."""


def end_session(httpd, owner):
    """`owner` is a client, or a browser that shows a page of the site."""
    if hasattr(owner, "get_cookies"):
        cookies = "; ".join(f"{each['name']}={each['value']}" for each in owner.get_cookies())
    else:
        cookies = owner.cookie_header

    def status_of(path):
        return httpd.client().get(path, headers={"Cookie": cookies}).status_code

    statuses = [status_of(f"/sso/{step}") for step in ["session", "logout", "session"]]
    assert statuses in ([200, 200, 401], [200, 303, 401])
