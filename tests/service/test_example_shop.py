import re
import signal
import subprocess
import sys

import httpx
import pytest
from playwright.sync_api import expect

from examples.local_service import free_port, wait_for
from tests.builders import ROOT


@pytest.fixture
def shop():
    """The shop's address, and what it prints."""
    command = [sys.executable, "-m", "examples.shop", str(port := free_port())]
    address = f"http://127.0.0.1:{port}"
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        try:
            with httpx.Client(base_url=address, trust_env=False) as client:
                wait_for(client, process)
            yield address, process.stdout
        finally:
            process.send_signal(signal.SIGINT)


def test_a_visit_to_the_shop(shop, tab):
    address, printed = shop
    admins_password = printed.readline().split()[-1]

    def press(name):
        with page.expect_navigation():
            page.get_by_role("button", name=name).click()

    def enter(name, password, place, button="Sign in"):
        page.fill("[name=name]", name)
        page.fill("[name=password]", password)
        page.select_option("[name=ip]", label=place)
        press(button)

    def give_code():
        page.fill("[name=code]", re.search(r"\d{6}$", printed.readline())[0])
        press("Go on")

    with tab() as page:
        page.goto(address)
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
