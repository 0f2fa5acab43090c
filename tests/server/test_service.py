import pytest

from curemodel.server.service import Service
from curemodel.settings import read_settings


@pytest.mark.parametrize(("user", "kept"), [("first", ["colleague"]), (None, ["office", "colleague"])])
def test_forgetting_reaches_another_browser_only_through_a_sign_in(user, kept):
    service = Service(read_settings({}))
    owners = {"ward": user, "office": user, "colleague": "second"}
    workspaces = {browser: service.workspaces.open(owner, browser) for browser, owner in owners.items()}
    for workspace in workspaces.values():
        workspace.set_source(b"a file")
    service.forget_everywhere(workspaces["ward"], "asked")
    assert [browser for browser, workspace in workspaces.items() if workspace.source] == kept
