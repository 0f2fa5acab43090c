"""What a page under AppTest offers for download."""


def offered(page):
    """The function that makes each file, by its button's label and by its key."""
    offers = page.session_state["_tab"].offers.values()
    return {name: offer.make for offer in offers for name in (offer.label, offer.key)}
