import asyncio

import pytest
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from curemodel.settings import read_settings
from curemodel.ui.gate import Gate
from curemodel.ui.internals import files_offered

SETTINGS = read_settings({"CUREMODEL_USER_HEADER": "X-User", "CUREMODEL_TRUSTED_PROXIES": "127.0.0.8/30"})


@pytest.mark.parametrize("kind", ["http", "websocket"])
@pytest.mark.parametrize(
    ("peer", "sent", "believed"),
    [
        ("127.0.0.9", [b"first"], [b"first"]),
        ("::ffff:127.0.0.9", [b"first"], [b"first"]),
        ("127.0.0.1", [b"first"], []),
        ("127.0.0.9", [b"claimed", b"first"], []),
    ],
)
def test_only_the_trusted_proxy_can_name_the_user(kind, peer, sent, believed):
    seen = []

    async def app(scope, receive, send):
        seen.append([value for _, value in scope["headers"]])

    scope = {"type": kind, "path": "/", "client": (peer, 1), "headers": [(b"x-user", name) for name in sent]}
    asyncio.run(Gate(app, SETTINGS)(scope, None, None))
    assert seen == [believed]


def test_a_files_address_in_a_text_gives_no_right_to_it():
    message = ForwardMsg()
    message.delta.new_element.markdown.body = "/media/abc.pdf"
    assert files_offered(message.SerializeToString()) == []
    message.delta.new_element.download_button.url = "/media/abc.pdf"
    assert files_offered(message.SerializeToString()) == ["abc.pdf"]
