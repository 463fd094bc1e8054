import pytest
from sqlalchemy import update

from procfraud.errors import InputError
from procfraud.service import fields
from procfraud.service.store import accounts, erasure, schema, work
from procfraud.service.workbench import entry_form
from tests.service.visits import PASSWORD, field, finished, send, sign_in, words

NEW = "another long password"


@pytest.fixture
def admin(signed_in):
    """There is also bo, who was an admin and is now a viewer."""
    client = signed_in("admin")
    send(client, "/accounts", action="add", name="bo", role="admin", password=PASSWORD)
    assert send(client, "/accounts/role?name=bo", role="viewer", was="admin").status_code == 303
    return client


def roles(client):
    with client.database.reading() as connection:
        return {each.name: each.role for each in accounts.everyone(connection)}


def test_a_new_password_leaves_the_role(admin):
    assert send(admin, "/accounts/password?name=bo", password=NEW, role="admin").status_code == 303
    assert roles(admin)["bo"] == "viewer" and sign_in(admin, "bo", NEW).status_code == 303


def test_a_role_from_a_stale_page_is_refused(admin):
    refused = send(admin, "/accounts/role?name=bo", role="reviewer", was="admin")
    assert refused.status_code == 409 and "is now viewer" in words(refused)
    assert send(admin, "/accounts/role?name=bo", role="reviewer").status_code == 409
    assert roles(admin)["bo"] == "viewer"


def test_a_program_changes_only_what_it_means_to(admin):
    for sent, status, role in (
        ({"role": "admin", "password": NEW}, 409, "viewer"),
        ({"role": "reviewer"}, 303, "reviewer"),
        ({"password": NEW}, 303, "reviewer"),
        ({"role": "reviewer", "password": NEW}, 303, "reviewer"),
        ({}, 400, "reviewer"),
        ({"role": "admin", "password": NEW, "was": "reviewer"}, 303, "admin"),
    ):
        reply = send(admin, "/accounts", action="change", name="bo", **sent)
        assert (reply.status_code, roles(admin)["bo"]) == (status, role), sent
    send(admin, "/accounts", action="remove", name="bo")
    assert "bo" not in roles(admin)


def test_removing_asks_first(admin):
    assert send(admin, "/accounts/remove?name=bo").status_code == 400 and "bo" in roles(admin)
    assert send(admin, "/accounts/remove?name=bo", sure="on").status_code == 303 and "bo" not in roles(admin)


@pytest.mark.parametrize("stored", ["josé", "jose\u0301"])
def test_an_accounts_name_is_one_however_it_is_typed_or_was_stored(admin, stored):
    with admin.database.writing() as connection:
        connection.execute(update(schema.accounts).where(schema.accounts.c.name == "bo").values(name=stored))
    for typed in ("José ", "Jose\u0301", "jo\u200bsé"):
        assert accounts.sign_in(admin.database, typed, PASSWORD)
        with pytest.raises(InputError, match="already an account"):
            accounts.save(admin.database, typed, "viewer", PASSWORD, "test", new=True)


@pytest.mark.parametrize(
    ("typed", "name"),
    [("cy ", "cy"), ("a  b\u200b", "a  b"), ("a \t b", "a b"), ("e\u200b\u0301", "é"), ('=" cy"', "cy")],
)
def test_a_tidied_name_stays_as_it_is(typed, name):
    assert fields.text(typed) == fields.text(name) == name


def test_a_name_with_two_spaces_is_erased_and_its_twin_is_not(start):
    client = start()
    for name in ("a  b", "a b"):
        client.post("/v1/events", json={"id": str(len(name)), "type": "login", "user": name})
    assert erasure.erase_person(client.database, "a  b ", "test") == 1
    assert [client.get(f"/v1/entities/user/{name}").status_code for name in ("a  b", "a b")] == [404, 200]


def test_a_stale_columns_page_does_not_undo_another_reviewers_settings(signed_in):
    client = signed_in("reviewer")
    page = finished(client, send(client, "/logs", {"log": ("l.csv", "case,activity\n1,a\n")}))
    form = {"basis": field(page, "basis"), "action": "read"}
    for reply in [send(client, page.url.path, timezone="Asia/Tokyo", **form) for _ in "12"]:
        finished(client, reply)
    assert send(client, page.url.path, timezone="", **form).status_code == 409
    with client.database.reading() as connection:
        assert [log.reading["timezone"] for log in work.all_logs(connection)] == ["Asia/Tokyo"]


def test_editing_a_pattern_keeps_what_it_requires():
    old = {"name": "n", "skip": {"level": "low"}, "quantity": True, "relationship": True}
    old["requires"] = ["skip", "quantity"]

    def required(old, **changes):
        return entry_form.to_values("patterns", entry_form.to_fields(old) | changes, old)["requires"]

    assert required(old, note="Only the note is new.") == ["skip", "quantity"]
    assert required(old, quantity="", same_location="yes") == ["skip", "same_location"]
    assert required(old, requires="") == []
    assert required(old | {"requires": []}, requires="yes") == ["quantity", "relationship"]
