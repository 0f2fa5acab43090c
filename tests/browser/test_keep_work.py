import json

import pytest
from playwright.sync_api import expect

from tests.browser.analysis_steps import download, fit_one, run_missing_step, start_fit
from tests.browser.data_steps import choose, take_example, type_in, unfold
from tests.browser.driving import go_to, visit, wait_until_idle
from tests.servers import running_app

pytestmark = [pytest.mark.long, pytest.mark.browser]


def row(page, title):
    return page.get_by_role("row").filter(has_text=title).get_by_role("cell").all_inner_texts()[-2:]


def test_a_bootstrap_outlives_a_relabelling_and_another_fit(open_browser):
    page = open_browser()
    with running_app(CUREMODEL_WORKERS="1", CUREMODEL_MAX_REPLICATES="40") as app:
        visit(page, app.url)
        take_example(page)
        page.get_by_role("button", name="Remove Age").click()
        wait_until_idle(page)
        fit_one(page, checks=False)
        run_missing_step(page, "Bootstrap")

        go_to(page, "Data")
        unfold(page, "Names, units and groups")
        type_in(page, "Name for event", "Relapse")
        choose(page, "Show times in", "years")
        page.get_by_text("The dependent censoring is death").click()
        wait_until_idle(page)
        first = json.loads(download(page, "saved"))
        assert first["results"]["bootstrap"] and "Relapse" in json.dumps(first)

        go_to(page, "Data")
        choose(page, "Covariates", "Age")
        go_to(page, "Results")
        expect(page.get_by_role("button", name="Restore")).to_be_visible()
        type_in(page, "Name of analysis 1", "Arm only")
        go_to(page, "Model")
        start_fit(page)

        go_to(page, "Model")
        expect(page.get_by_role("columnheader", name="1: Arm only")).to_be_visible()
        assert row(page, "Covariates") == ["Arm, Age", "Arm"]
        assert row(page, "Intervals") == ["95%, no bootstrap", "95%, 40 bootstrap replicates"]
        assert "0.0" in row(page, "AIC above the lowest")
        page.get_by_role("button", name="Restore").click()
        expect(page.get_by_role("columnheader").nth(1)).to_have_text("1: Arm only")
        go_to(page, "Data")
        expect(page.get_by_role("button", name="Remove Age")).to_have_count(0)
        assert json.loads(download(page, "saved")) == first
        records = [json.loads(line) for line in app.log().splitlines()[1:]]
    jobs = [record["job"] for record in records if record["action"] == "fit"]
    assert [job == "Bootstrap" for job in jobs] == [False, True, False]
