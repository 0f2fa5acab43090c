"""An OpenID Connect provider on loopback: discovery, a sign-in form, the code flow with PKCE, and logout."""

import base64
import hashlib
import json
import secrets
import threading
import time
from contextlib import contextmanager
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import KeySet, RSAKey

CLIENT_ID, CLIENT_SECRET = "curemodel", "secret-for-tests"


class Provider(BaseHTTPRequestHandler):
    """Accepts any name. The ID token of the name "forged" is signed with the wrong key.

    It knows only the prompts in `server.prompts`.
    """

    def do_GET(self):
        issuer, url = self.server.issuer, urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        if url.path == "/.well-known/openid-configuration":
            endpoints = {"authorization_endpoint": "authorize", "token_endpoint": "token", "jwks_uri": "keys"}
            endpoints["end_session_endpoint"] = "logout"
            facts = {"issuer": issuer, "code_challenge_methods_supported": ["S256"]}
            self.reply(facts | {name: f"{issuer}/{path}" for name, path in endpoints.items()})
        elif url.path == "/logout":
            # The manual says to register the sign-in's redirect address for this too.
            assert query["post_logout_redirect_uri"] == self.server.registered
            self.server.signed_out.append(jwt.decode(query["id_token_hint"], self.server.key).claims["sub"])
            self.reply("", 302, Location=f"{self.server.registered}?state={query['state']}")
        elif url.path == "/keys":
            self.reply(KeySet([self.server.key]).as_dict(private=False))
        elif url.path == "/authorize" and query.get("prompt") not in self.server.prompts:
            refusal = urlencode({"error": "invalid_request", "state": query["state"]})
            self.reply("", 302, Location=f"{query['redirect_uri']}?{refusal}")
        elif url.path == "/authorize" and "name" in query:
            code = secrets.token_hex()
            self.server.codes[code], self.server.registered = query, query["redirect_uri"]
            back = f"{query['redirect_uri']}?{urlencode({'code': code, 'state': query['state']})}"
            self.reply("", 302, Location=back)
        else:
            kept = "".join(f'<input type=hidden name={k} value="{escape(v)}">' for k, v in query.items())
            self.reply(f"<form>{kept}<input name=name aria-label=Name><button>Continue</button></form>")

    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        credentials = base64.b64encode(f"{CLIENT_ID}:{CLIENT_SECRET}".encode()).decode()
        if self.headers["Authorization"] != f"Basic {credentials}":
            self.reply({"error": "invalid_client"}, 401)
            return
        request, now = self.server.codes.pop(form["code"]), int(time.time())
        challenge = base64.urlsafe_b64encode(hashlib.sha256(form["code_verifier"].encode()).digest())
        assert challenge.decode().rstrip("=") == request["code_challenge"]
        name = request["name"]
        claims = {"iss": self.server.issuer, "aud": CLIENT_ID, "nonce": request["nonce"], "iat": now}
        claims |= {"exp": now + 300, "sub": f"id-{name}", "preferred_username": name}
        key = RSAKey.generate_key(2048) if name == "forged" else self.server.key
        token = jwt.encode({"alg": "RS256", "kid": "only"}, claims, key)
        self.reply({"access_token": "unused", "token_type": "Bearer", "id_token": token})

    def reply(self, body, status=200, **headers):
        self.send_response(status)
        headers["Content-Type"] = "text/html" if isinstance(body, str) else "application/json"
        headers["Content-Type"] += "; charset=utf-8"
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def log_message(self, *arguments):
        pass


@contextmanager
def openid_provider(signed_out=None, prompts=("select_account",)):
    """Yield the app's settings for a running provider. The list gathers the subjects who sign out."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Provider) as server:
        server.issuer = f"http://127.0.0.1:{server.server_port}"
        server.key, server.codes = RSAKey.generate_key(2048, {"kid": "only"}), {}
        server.signed_out = [] if signed_out is None else signed_out
        server.prompts = prompts
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield {
            "CUREMODEL_OIDC_ISSUER": server.issuer,
            "CUREMODEL_OIDC_CLIENT_ID": CLIENT_ID,
            "CUREMODEL_OIDC_CLIENT_SECRET": CLIENT_SECRET,
            "CUREMODEL_COOKIE_SECRET": secrets.token_hex(32),
        }
        server.shutdown()
