"""A provider that, like real ones, forbids frames and obeys prompt=none."""

from urllib.parse import urlencode

import flask

from broker import OpenIdBroker


class StrictProvider(OpenIdBroker):
    """With `show_form` the user has no session at the provider."""

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.obeys_prompt = True
        self._app.after_request(self._forbid_frames)

    def serve_authorize(self):
        params = flask.request.values
        if self.obeys_prompt and self.show_form and params.get("prompt") == "none":
            answer = {"error": "login_required", "state": params["state"], "iss": self.issuer}
            return flask.redirect(params["redirect_uri"] + "?" + urlencode(answer))
        return super().serve_authorize()

    @staticmethod
    def _forbid_frames(response):
        response.headers["X-Frame-Options"] = "DENY"
        return response
