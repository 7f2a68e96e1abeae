"""A sweep's page, driven in headless Chromium."""

import parbp
from tests.questions.sweep.models import steps
from tests.report.test_page import browser as browser


def test_its_table_sorts_and_filters(browser, tmp_path):
    path, faults = tmp_path / "rows.html", []
    parbp.sweep(steps(), {"need": [0.5, 9, 2.5, 1.5]}, workers=0).save(path)
    page = browser.new_page(offline=True)
    page.on("pageerror", faults.append)
    page.goto(path.as_uri())
    needs = page.locator(".rows tbody tr:visible td:first-child")
    for order in (["0.5", "1.5", "2.5", "9"], ["2.5", "1.5", "0.5", "9"]):
        page.locator(".rows th", has_text="cost").click()
        assert needs.all_text_contents() == order
    page.fill("#filter", "infeasible")
    assert needs.all_text_contents() == ["9"] and not faults
