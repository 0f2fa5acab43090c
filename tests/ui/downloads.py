"""What a page under AppTest offers for download."""


def offered(page):
    """The function that makes each file, by its button's label and by its key."""
    return page.session_state["_offers"]
