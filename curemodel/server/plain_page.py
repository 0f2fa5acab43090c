"""The pages of a visitor who is not let in. Streamlit has no part in them, so they start no session."""

from html import escape

from starlette.responses import HTMLResponse

_STYLE = (
    ":root{color-scheme:light dark}"
    "body{font:1rem/1.6 system-ui,sans-serif;max-width:34rem;margin:18vh auto;padding:0 1.5rem}"
    "small{color:#1f86c4;font-size:1.1rem;font-weight:600}h1{margin:0}"
    "a{display:inline-block;padding:.45rem 1.1rem;border-radius:.5rem;background:#0072b2;color:#fff;"
    "text-decoration:none}"
)


def plain_page(
    title: str, text: str, status: int = 200, link: str | None = None, label: str = "Sign in"
) -> HTMLResponse:
    button = f'<a role="button" href="{escape(link)}">{escape(label)}</a>' if link else ""
    return HTMLResponse(
        '<!doctype html><html lang="en"><meta name="viewport" content="width=device-width">'
        f"<title>{escape(title)} · curemodel</title><style>{_STYLE}</style>"
        f"<main><small>curemodel</small><h1>{escape(title)}</h1><p>{escape(text)}</p>{button}</main></html>",
        status,
        {"Cache-Control": "no-store"},
    )
