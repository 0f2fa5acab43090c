"""A seeded random walk over the app, which knows it only through the browser.

The walker notes every value that it sees. A step that only looks may change none of them, and a choice may
change only those that it names.
"""

import random
import re
from contextlib import contextmanager

from playwright.sync_api import expect

from curemodel.model.examples import EXAMPLES
from tests.analysis.samples import VERSION_1, VERSION_1_DATA
from tests.browser.analysis_steps import JOB_MS, open_saved_section, start_fit
from tests.browser.data_steps import choose, give_meaning
from tests.browser.driving import go_to, main_text, visit, wait_until_idle
from tests.shared_data import shared_file

PAGES = ("Data", "Explore", "Model", "Results", "Checks", "Report", "Help")
_REPORT_OPTIONS = r"Report: (Title|Author|Paper|In the full report)"
_TICKS = "Report: In the full report, after the answer and its cautions"
_ALWAYS_OFFERED = ("Curves", "The model", "Checks", "Check figures", "Methods")
_ALL_BUT_THE_REPORTS = rf"(?!{_REPORT_OPTIONS})"
# What follows from the cohort. The choices of the Data page itself do not.
_FROM_THE_COHORT = rf"(?!Data: (?!text))(?!{_REPORT_OPTIONS})"

# Each widget's value by its label, and the sentences that sum up the cohort and the analysis.
_VALUES = """() => {
    const found = {}, all = (within, css) => [...within.querySelectorAll(css)];
    const words = x => (x?.textContent ?? '').replaceAll('\\u2060', '').trim();
    const typed = x => x.querySelector('input')?.value;
    const read = {
        stSelectbox: typed, stTextInput: typed, stNumberInput: typed,
        stMultiSelect: x => all(x, '[data-tag]').map(words).sort().join('|'),
        stRadio: x => words(x.querySelector('input:checked')?.closest('label')),
        stCheckbox: x => String(x.querySelector('input').checked),
        stSlider: x => all(x, '[data-testid=stSliderThumbValue]').map(words).join('|'),
        stButtonGroup: x => all(x, '[aria-pressed=true], [aria-checked=true]').map(words).join('|'),
    };
    for (const [kind, value] of Object.entries(read)) {
        for (const widget of all(document, `[data-testid=${kind}]`)) {
            let label = words(widget.querySelector('[data-testid=stWidgetLabel]'));
            while (label in found) label += '+';
            found[label] = value(widget);
        }
    }
    for (const line of all(document, '[data-testid=stMain] p').map(words)) {
        if (/^[\\d,]+ patients analysed/.test(line)) found['text of the cohort'] = line;
    }
    const answer = document.querySelector('.st-key-results-answer');
    if (answer) found['text of the answer'] = answer.innerText;
    return found;
}"""
_FETCH = """async link => {
    const made = await fetch(link.href, {method: 'POST'});
    return made.ok ? [true, await (await fetch(link.href)).text()] : [false, await made.text()];
}"""


class Walk:
    def __init__(self, page, url, seed):
        self.page, self.url, self.random = page, url, random.Random(seed)
        self.seen, self.trail, self.list_given = {}, [], False

    def take(self, steps):
        visit(self.page, self.url)
        for _ in range(steps):
            offered = {step: weight for step, weight in self._offered().items() if weight}
            (step,) = self.random.choices(list(offered), list(offered.values()))
            self.trail.append(f"{self.here}: {step.__name__}")
            try:
                step()
                self._compare(self.page)
            except Exception as error:
                error.add_note(f"At step {len(self.trail)}, after {self.trail[-12:]}")
                raise

    # What is on the page

    @property
    def here(self):
        return self.page.get_by_role("heading", level=1).first.inner_text()

    def _has(self, role, name):
        return self.page.get_by_role(role, name=name).first.is_visible()

    def _any(self, css):
        return self.page.get_by_test_id("stMain").locator(f"{css}:visible")

    def _one_of(self, locator):
        return locator.nth(self.random.randrange(locator.count()))

    def _compare(self, page):
        wait_until_idle(page)
        here = page.get_by_role("heading", level=1).first.inner_text()
        assert page.get_by_test_id("stException").count() == 0
        assert "is not an option of the mapping" not in main_text(page)
        values = {f"{here}: {label}": value for label, value in page.evaluate(_VALUES).items()}
        if _TICKS in values:
            values[_TICKS] = [name for name in values[_TICKS].split("|") if name in _ALWAYS_OFFERED]
        if self._saved_link(page).count():
            made, values["the saved analysis"] = self._saved_link(page).evaluate(_FETCH)
            assert made, values["the saved analysis"]
        changed = {x: (self.seen[x], now) for x, now in values.items() if self.seen.get(x, now) != now}
        assert not changed, f"Changed without being chosen: {str(changed)[:2000]}"
        self.seen |= values
        if not self.list_given:
            assert "Predictions for new patients" not in main_text(page)

    @staticmethod
    def _saved_link(page):
        return page.locator("a.cm-download", has_text="Saved analysis")

    def _may_change(self, *patterns):
        pattern = re.compile("|".join([*patterns, "the saved analysis"]))
        self.seen = {name: value for name, value in self.seen.items() if not pattern.match(name)}

    def _offered(self):
        here, has = self.here, self._has
        on_data, with_results = here == "Data", has("link", "Next: how far to trust it")
        on_report = has("textbox", "Author")
        guess = on_data and has("button", "Use this guess")
        return {
            self.open_a_page: 3,
            self.go_on: 4 * (here in PAGES[:3] and not guess),
            self.go_to_the_report: 2 * (here in ("Results", "Checks")),
            self.reload: 2,
            self.look_in_a_second_tab: 1,
            self.open_and_close_a_menu: (8 if guess else 2)
            * self._any("[data-testid=stPopoverButton]").count(),
            self.open_or_close_a_fold: 3 * bool(self._any("summary").count()),
            self.open_a_tab: 4 * bool(self._any("[role=tab]").count()),
            self.open_and_close_a_list: 1 * bool(self._any("[role=combobox]").count()),
            self.take_a_file: on_data * (1 if has("button", "Use other data") else 20),
            self.take_an_example: 1 * on_data,
            self.use_the_guess: 12 * guess,
            self.choose_the_unit: 3 * (on_data and has("combobox", "Time unit")),
            self.add_a_covariate: 2 * (on_data and has("combobox", "Covariates")),
            self.change_the_shape: 1 * (on_data and has("button", "A time")),
            self.split_the_curves: 3 * has("combobox", "Split by"),
            self.choose_the_models: 1 * has("radiogroup", "Which models?"),
            self.move_the_horizon: 2 * with_results,
            self.give_a_list: 2 * with_results,
            self.give_a_title: 3 * on_report,
            self.tick_a_section: 3 * on_report,
            self.open_a_saved_analysis: 2 * on_report,
            self.export_after_another_tab_took_other_data: 1 * on_report,
            self.read_a_topic: 3 * (here == "Help"),
        }

    # Looking

    def open_a_page(self):
        go_to(self.page, self.random.choice(PAGES))

    def go_to_the_report(self):
        go_to(self.page, "Report")

    def reload(self):
        """Folds close, and what was said once about an opened file is not said again."""
        self._close_folds()
        self.page.locator(".st-key-cm-redraw button").dispatch_event("click")
        wait_until_idle(self.page)
        before = main_text(self.page)
        self.page.reload()
        self.page.get_by_role("heading", level=1).first.wait_for()
        wait_until_idle(self.page)
        self._close_folds()
        self._until(lambda: main_text(self.page) == before)
        assert main_text(self.page) == before

    def _until(self, condition):
        """Charts are drawn a little after the page."""
        for _ in range(50):
            if not condition():
                self.page.wait_for_timeout(200)

    def _close_folds(self):
        if self.here in ("Data", "Model", "Report"):
            while (folds := self._any("details[open] > summary")).count():
                folds.last.click()
                wait_until_idle(self.page, 600)

    @contextmanager
    def _second_tab(self, step):
        other = self.page.context.new_page()
        visit(other, self.url if step == "Data" else f"{self.url}/{step.lower()}")
        yield other
        other.close()

    def look_in_a_second_tab(self):
        with self._second_tab(self.random.choice(PAGES[:-1])) as other:
            self._compare(other)

    def open_and_close_a_menu(self):
        self._one_of(self._any("[data-testid=stPopoverButton]")).click()
        self._compare(self.page)
        self._close_menu()

    def _close_menu(self):
        self.page.keyboard.press("Escape")
        expect(self.page.get_by_test_id("stPopoverBody")).to_have_count(0)

    def open_or_close_a_fold(self):
        self._one_of(self._any("summary")).click()
        wait_until_idle(self.page, 600)

    def open_a_tab(self):
        self._one_of(self._any("[role=tab]")).click()

    def open_and_close_a_list(self):
        self._one_of(self._any("[role=combobox]")).click(force=True)
        self.page.keyboard.press("Tab")

    # Changing files

    def _another_file(self, page):
        if (menu := page.get_by_role("button", name="Use other data")).count():
            menu.click()
            page.get_by_test_id("stPopoverBody").wait_for()
            wait_until_idle(page)
        self._may_change(_ALL_BUT_THE_REPORTS)
        self.list_given = False

    def take_a_file(self):
        name = self.random.choice(["colon_trial.csv", "colon_trial.csv", "melanoma.csv"])
        self._another_file(self.page)
        self.page.locator("input[type=file]").last.set_input_files(shared_file(name))
        expect(self.page.get_by_test_id("stPopoverBody")).to_have_count(0)
        self.page.get_by_text(name).first.wait_for()

    def take_an_example(self, page=None):
        page = page or self.page
        self._another_file(page)
        page.get_by_role("button", name=EXAMPLES[self.random.choice(["trial", "transplant"])].title).click()
        expect(page.get_by_test_id("stPopoverBody")).to_have_count(0)
        page.get_by_text("patients analysed:").wait_for()

    def open_a_saved_analysis(self):
        """It was saved without a title or ticks, so the analyst's own stay."""
        if not self.page.get_by_text("A saved analysis, from this page").is_visible():
            open_saved_section(self.page)
        self._may_change(_ALL_BUT_THE_REPORTS)
        self.list_given = False
        for path in (VERSION_1, VERSION_1_DATA):
            self.page.locator("input[type=file]").last.set_input_files(path)
            wait_until_idle(self.page, 1000)
        self.page.get_by_text("opened without refitting").wait_for(timeout=JOB_MS)

    def export_after_another_tab_took_other_data(self):
        with self._second_tab("Data") as other:
            self.take_an_example(other)
        made, said = self._saved_link(self.page).evaluate(_FETCH)
        assert not made and "Reload the page" in said
        visit(self.page, self.page.url)

    # Choosing

    def _pick(self, label, option, *also):
        self._may_change(f"{self.here}: {label}", *also)
        choose(self.page, label, option)
        if label != "Covariates":
            self.seen[f"{self.here}: {label}"] = option

    def go_on(self):
        """The next thing that an analysis needs, so that the walk reaches every page."""
        text = main_text(self.page)
        if self.here == "Data" and "Say what" in text:
            self._may_change(_FROM_THE_COHORT, "Data: Meaning")
            for value, meaning in (("1", "Event"), ("2", "Administrative"), ("3", "Dependent")):
                give_meaning(self.page, value, meaning)
        elif self.here == "Model" and self._has("button", "Fit "):
            self._may_change(_FROM_THE_COHORT)
            start_fit(self.page)
        elif "patients analysed" in text or self._has("link", "Next: fit a model"):
            go_to(self.page, self.random.choice(["Explore", "Model", "Model"]))
        elif self.here == "Data":
            self.take_an_example()
        else:
            go_to(self.page, "Data")

    def use_the_guess(self):
        self._may_change(_ALL_BUT_THE_REPORTS)
        self.page.get_by_role("button", name="Use this guess").first.click()

    def choose_the_unit(self):
        unit = self.random.choice(["days", "months", "years"])
        self._pick("Time unit", unit, _FROM_THE_COHORT, "Data: (Censor everyone|Times are counted)")

    def add_a_covariate(self):
        chosen = self.seen.get("Data: Covariates", "").split("|")
        if "No row in these" not in main_text(self.page) and ".csv" in main_text(self.page):
            wanted = "Age" if "version-1" in main_text(self.page) else "age"
            if wanted not in chosen:
                self._pick("Covariates", wanted, _FROM_THE_COHORT, "Data: Covariate to change")

    def change_the_shape(self):
        """The first column that is then picked must stay."""
        self._may_change(_ALL_BUT_THE_REPORTS)
        self.page.get_by_role("button", name="A time").first.click()
        self.page.get_by_test_id("stPopoverBody").get_by_role("button", name="A date for each").click()
        self._compare(self.page)
        self.page.get_by_role("combobox", name="Start date").click()
        column = self.page.get_by_role("option").first.inner_text()
        self.page.keyboard.press("Tab")
        self._pick("Start date", column)
        self._compare(self.page)
        self.take_a_file()

    def split_the_curves(self):
        self.page.get_by_role("combobox", name="Split by").click()
        option = self._one_of(self.page.get_by_role("option")).inner_text()
        self.page.keyboard.press("Tab")
        self._pick("Split by", option)

    def choose_the_models(self):
        mode = self.random.choice(["Choose for me", "Pick the families"])
        self._may_change("Model: (?!Which groups|Dependence)")
        self.page.get_by_text(mode, exact=True).click()
        self.seen["Model: Which models?"] = mode

    def move_the_horizon(self):
        self._may_change("Results: (Horizon|Look ahead|text)", "Explore: (Horizon|Times)")
        self.page.get_by_role("spinbutton", name="Horizon").fill(str(self.random.randint(1, 3)))
        self.page.keyboard.press("Enter")

    def give_a_list(self):
        self.page.get_by_role("tab", name="Patients", exact=True).click()
        wait_until_idle(self.page)
        fold = self._any("details:not([open]) > summary").filter(has_text="list of new patients")
        if fold.count():
            fold.click()
            wait_until_idle(self.page, 600)
        if (box := self.page.get_by_role("textbox", name="Or paste rows")).is_visible():
            box.fill(box.get_attribute("placeholder"))
            self.list_given = True
            self.page.get_by_role("button", name="Predict", exact=True).click()
            self.page.get_by_text("Predictions for new patients").first.wait_for()

    def give_a_title(self):
        name, text = self.random.choice(["Title", "Author"]), f"Words {len(self.trail)}"
        self._may_change()
        self.page.get_by_role("textbox", name=name, exact=True).fill(text)
        self.page.keyboard.press("Enter")
        self.seen[f"Report: {name}"] = text

    def tick_a_section(self):
        self._may_change(_TICKS)
        name = self.random.choice(_ALWAYS_OFFERED)
        self.page.get_by_test_id("stButtonGroup").get_by_text(name, exact=True).click()

    def read_a_topic(self):
        self._may_change("Help")
        self._one_of(self.page.get_by_test_id("stButtonGroup").get_by_role("radio")).click()
