"""What someone who never signs in can make the module spend, or lose."""

from urllib.parse import urlencode

from support.session_end import end_session

STASH_CAPACITY = 1000
FORM = "application/x-www-form-urlencoded"


def test_anonymous_long_urls_do_not_push_out_a_saved_form(httpd, client):
    httpd.start()
    client.login()
    end_session(httpd, client)
    at_broker = client.post("/app/save", data={"note": "kept"}, headers={"Origin": httpd.url})

    stranger = httpd.client()
    for _ in range(STASH_CAPACITY):
        stranger.get("/app/" + "x" * 400)

    offer = client.login(at_broker.location)
    assert offer.status_code == 200
    assert offer.form.fields == [("note", "kept")]


def test_a_posted_callback_of_very_many_fields_is_refused_and_not_relayed(httpd, client):
    httpd.start("SSOResponseMode form_post")
    body = urlencode({"code": "junk"}) + "&a" * 130_000
    headers = {"Content-Type": FORM, "Upgrade-Insecure-Requests": "1"}

    reply = client.post("/sso/callback", data=body, headers=headers)

    assert len(reply.content) < len(body)
    assert reply.status_code == 400
