"""Using the workbench as a browser would."""

import re
import time

PASSWORD = "long enough password"
MARKUP = "<img src=x onerror=alert(1)>"


def field(page, name):
    return re.search(f'name="{name}" value="([^"]*)"', page.text)[1]


def send(client, path, files=None, **fields):
    return client.post(path, data={"token": client.token, **fields}, files=files)


def sign_in(client, name, password=PASSWORD):
    client.token = field(client.get("/sign-in"), "token")
    return send(client, "/sign-in", name=name, password=password)


def finished(client, reply):
    deadline = time.monotonic() + 90
    while "<progress>" in (page := client.get(reply.headers["location"], follow_redirects=True)).text:
        assert time.monotonic() < deadline
        time.sleep(0.2)
    return page
