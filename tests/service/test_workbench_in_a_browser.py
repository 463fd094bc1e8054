import subprocess
import sys

from playwright.sync_api import expect

from examples.local_service import local_service
from tests.builders import SAMPLE, SAMPLE_SOP
from tests.service.test_workbench import PASSWORD


def test_check_review_learn_and_check_again(tab, tmp_path):
    db = tmp_path / "p.db"
    command = [sys.executable, "-m", "procfraud", "accounts", "add", "owner", "--role", "admin", "--db", db]
    subprocess.run(command, input=PASSWORD, text=True, check=True)

    def press(name, role="button"):
        page.get_by_role(role, name=name, exact=True).first.click()

    def review(search, key, cases):
        page.goto(queue)
        page.get_by_label("Search").fill(search)
        with page.expect_navigation():
            press("Show")
        for link in page.locator("td a").evaluate_all("links => links.map((link) => link.href)")[:cases]:
            page.goto(link)
            page.keyboard.type("tseen")
            page.keyboard.press("Escape")
            with page.expect_navigation():
                page.keyboard.press(key)
        return link

    with local_service("--db", db) as (client, server), tab() as page:
        page.goto(str(client.base_url))
        page.get_by_label("Name").fill("owner")
        page.get_by_label("Password").fill(PASSWORD)
        press("Sign in")
        page.set_input_files("[name=log]", SAMPLE)
        page.set_input_files("[name=sop]", [SAMPLE_SOP, SAMPLE_SOP.with_suffix(".pnml")])
        press("Upload")
        assert page.input_value("[name=role_buyer]") == "buyer"
        press("Check the log")
        assert page.inner_text(".headline").startswith("23 of 500")
        queue = page.url
        review("too early", "f", 3)
        review("times before", "n", 1)
        review("-000", "n", 3)
        page.goto(review("too slow", "f", 1))
        assert page.inner_text(".verdict") == "clear"
        case = page.inner_text("h1").removeprefix("Case ")

        press("Make a pattern from this case", "link")
        page.get_by_label("Name", exact=True).fill("goods held back")
        page.get_by_label("Why it is there").fill("Shipping was stalled.")
        press("Backtest")
        page.get_by_text("Newly suspected").wait_for()
        press("Save to the library")
        press("Back to orders.xes.gz", "link")
        press("Check again")
        page.get_by_text("The one before").wait_for()
        assert page.get_by_role("row", name="sensitivity").inner_text().split() == ["sensitivity", "1.0000", "0.7500"]
        page.goto(f"{queue}?search={case}")
        assert page.inner_text("td .verdict") == "suspected"

        press("Retrain from the decisions")
        press("Adopt this profile")
        expect(page.locator("table").first).to_contain_text("procfraud train")
        press("Roll back to before this")
        expect(page.locator("table").first).not_to_contain_text("procfraud train")

        with page.expect_navigation():
            press("Weights", "link")
        page.get_by_label("skip against wrong pattern").select_option("1")
        expect(page.locator("#weights tbody tr").first).to_contain_text("25.0%21.7%")
        with page.expect_navigation():
            press("Save the table")
        page.close()
        server.kill()

    with local_service("--db", db) as (restarted, _), tab() as page:
        page.goto(queue.replace(str(client.base_url), str(restarted.base_url)))
        assert "8 decided" in page.inner_text("#count")
        press("Library", "link")
        expect(page.locator("main")).to_contain_text("goods held back")
        expect(page.locator("main")).to_contain_text("Changed the MDL table")
