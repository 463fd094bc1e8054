import re
import signal
import subprocess
import sys
from contextlib import suppress

from playwright.sync_api import Error, expect

from examples.local_service import free_port
from tests.builders import ROOT


def test_a_visit_to_the_shop(page):
    address = f"http://127.0.0.1:{(port := free_port())}"

    def press(name):
        with page.expect_navigation():
            page.get_by_role("button", name=name).click()

    def enter(name, password, place, button="Sign in"):
        page.fill("[name=name]", name)
        page.fill("[name=password]", password)
        page.select_option("[name=ip]", label=place)
        press(button)

    def give_code():
        page.fill("[name=code]", re.search(r"\d{6}$", shop.stdout.readline())[0])
        press("Go on")

    with subprocess.Popen(
        [sys.executable, "-m", "examples.shop", str(port)], cwd=ROOT, stdout=subprocess.PIPE, text=True
    ) as shop:
        try:
            admins_password = shop.stdout.readline().split()[-1]
            for _ in range(100):
                with suppress(Error):
                    page.goto(address)
                    break
                page.wait_for_timeout(100)
            enter("customer", "secret", "home", "Register")
            assert page.goto(f"{address}/admin").status == 403
            for item in ("coffee", "phone", "coffee"):
                press(f"Buy {item}")
            give_code()
            press("Buy phone")
            expect(page.get_by_role("alert")).to_contain_text("blocked")
            assert page.locator("li").all_inner_texts() == ["Coffee", "Phone", "Coffee"]
            press("Sign out")
            for password in ("a", "b", "c", "secret"):
                enter("customer", password, "abroad")
            expect(page.get_by_role("alert")).to_contain_text("blocked")
            enter("admin", admins_password, "a café")
            give_code()
            page.get_by_role("link", name="Security log").click()
            expect(page.locator("table")).to_contain_text("block (90)")
        finally:
            shop.send_signal(signal.SIGINT)
