"""The button that offers a file. `curemodel.server.downloads` makes it at the click, and serves it."""

import hashlib
from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from typing import Literal

import streamlit as st

from curemodel.server.routes import DOWNLOAD
from curemodel.server.tab import Offer
from curemodel.ui.screen import this_screen, this_tab


def download_button(
    label: str,
    make: Callable[[], bytes],
    file_name: str,
    *,
    key: str,
    audit: Mapping[str, str],
    kind: Literal["primary", "secondary", "tertiary"] = "secondary",
    stretch: bool = False,
) -> None:
    """`make` runs on a thread that cannot use Streamlit. `key` is unique on the page.

    `audit` is what the audit log says of the export. The file is refused once the page is out of date.

    The button is a link, to which page.css and page.js give a button's look and behaviour.
    """
    tab, screen = this_tab(), this_screen()
    # A proxy logs the address, so it shows neither the key, which may quote the data, nor the session.
    token = hashlib.sha256(f"{tab.session} {key}".encode(errors="replace")).hexdigest()[:32]
    export = partial(screen.workspace.export, screen.version, make, **audit)
    tab.offers[token] = Offer(label, key, file_name, export)
    address = "/".join(["", *filter(None, [st.get_option("server.baseUrlPath").strip("/")]), DOWNLOAD, token])
    st.html(
        f'<a class="cm-download {kind}" role="button" download href="{address}">{escape(label)}</a>'
        '<div class="cm-download-error" role="alert"></div>',
        width="stretch" if stretch else "content",
    )
