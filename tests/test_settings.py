import re
from dataclasses import fields

import pytest

from curemodel import limits
from curemodel.settings import NAMES, OpenID, SettingError, read_settings, unknown_settings
from tests.servers import ROOT

OPENID = {
    "OIDC_ISSUER": "https://login.example/",
    "OIDC_CLIENT_ID": "app",
    "OIDC_CLIENT_SECRET": "hidden",
    "COOKIE_SECRET": "x" * 32,
    "PUBLIC_URL": "https://apps.example/cure/",
}


def read(**values):
    return read_settings({f"CUREMODEL_{name}": value for name, value in values.items()})


def test_by_default_the_app_is_on_loopback_without_sign_in():
    settings = read(ADDRESS="", USER_HEADER=" ")
    assert (settings.address, settings.port, settings.url_prefix) == ("127.0.0.1", 8501, "")
    assert settings.sign_in is None


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("PORT", value) for value in ("0", "65536", "http", "²")),
        *(("IDLE_MINUTES", value) for value in ("0", "nan", "inf", "1h")),
        ("MAX_REPLICATES", "1e3"),
        ("MAX_MEMORY_MB", "-1"),
        ("PUBLIC_URL", "apps.example"),
        ("PUBLIC_URL", "https://apps.example/a;b"),
        ("URL_PREFIX", "../x"),
        ("USER_HEADER", "X User"),
    ],
)
def test_a_bad_value_is_named(name, value):
    with pytest.raises(SettingError, match=re.escape(f"CUREMODEL_{name} is {value!r}. Set it to")):
        read(**{name: value})


def test_the_prefix_follows_the_public_address():
    assert read(**OPENID).url_prefix == read(URL_PREFIX="cure/").url_prefix == "/cure"
    with pytest.raises(SettingError, match="the path of CUREMODEL_PUBLIC_URL"):
        read(PUBLIC_URL="https://apps.example/cure", URL_PREFIX="other")


@pytest.mark.parametrize("absent", OPENID)
def test_half_of_openid_is_refused(absent):
    with pytest.raises(SettingError, match=f"half set up. Also set CUREMODEL_{absent}."):
        read(**OPENID | {absent: ""})


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"TRUSTED_PROXIES": "127.0.0.1"}, "Also set CUREMODEL_USER_HEADER"),
        ({"USER_HEADER": "X-User", "ADDRESS": "0.0.0.0"}, "Also set CUREMODEL_TRUSTED_PROXIES"),
        ({"USER_HEADER": "X-User", "TRUSTED_PROXIES": "proxy"}, "IP addresses or networks"),
        ({"COOKIE_SECRET_FILE": "/absent"}, "a readable text file"),
        (OPENID | {"USER_HEADER": "X-User"}, "Keep only one"),
        (OPENID | {"COOKIE_SECRET": "short"}, "too short"),
        (OPENID | {"OIDC_PROMPT": "none"}, "CUREMODEL_OIDC_PROMPT is 'none'. Set it to off"),
        (OPENID | {"OIDC_PROMPT": "off login"}, "CUREMODEL_OIDC_PROMPT is 'off login'"),
        ({"OIDC_PROMPT": "login"}, "Also set CUREMODEL_OIDC_ISSUER"),
    ],
)
def test_unsafe_sign_in_is_refused(values, message):
    with pytest.raises(SettingError, match=message):
        read(**values)


def test_a_secret_may_come_from_a_file_and_is_never_shown(tmp_path):
    (tmp_path / "secret").write_text("from-file\n")
    settings = read(
        **OPENID | {"OIDC_CLIENT_SECRET": "", "OIDC_CLIENT_SECRET_FILE": str(tmp_path / "secret")}
    )
    assert settings.sign_in == OpenID("https://login.example", "app", "from-file", "x" * 32)
    assert "from-file" not in repr(settings)


def test_a_misspelt_setting_is_noticed():
    environment = {"CUREMODEL_USER_HEADR": "X-User", "CUREMODEL_PORT": "1", "PATH": ""}
    assert unknown_settings(environment) == ["CUREMODEL_USER_HEADR"]


def test_the_manual_and_the_source_know_the_same_settings():
    def named(*paths):
        return {name for path in paths for name in re.findall(r"CUREMODEL_[A-Z_]*[A-Z]\b", path.read_text())}

    assert {limits.variable(field.name) for field in fields(limits.Limits)} <= set(NAMES)
    assert named(ROOT / "docs" / "deployment.md") == set(NAMES)
    assert named(*ROOT.glob("curemodel/**/*.py"), *ROOT.glob("deploy/*"), ROOT / "Dockerfile") <= set(NAMES)
