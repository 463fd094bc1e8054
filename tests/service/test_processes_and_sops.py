import io
import json
import re
import shutil
from datetime import date

import openpyxl
import pytest

from procfraud.api.auditing import run_audit, run_check
from procfraud.fraud.patterns.library import Allowance
from procfraud.fraud.patterns.profile import load_profile
from procfraud.fraud.training.examples import gravest_finding
from procfraud.fraud.verdicts.suspicion import Suspicion
from procfraud.service.auditing import findings_cache
from procfraud.service.store import trail, work
from procfraud.service.store.database import Database
from procfraud.service.store.verification import verify
from procfraud.service.workbench.control_form import SENTENCES
from tests.builders import ROOT, SAMPLE_SOP, ledger_of, log_of
from tests.service.visits import MARKUP, field, finished, send, upload, words

SOP = f"""\
# Agreed with finance.
steps: [order, approve, pay, {json.dumps(MARKUP)}]
discovered: true
controls:
  - {{step: pay, requires: [approve, rare], support: holds in 9 of 10 paid cases}}
  - {{step: approve, at_most: 1, support: holds in all}}
"""
FILLED = {
    "requires": ({"step": "pay", "requires": ["approve", "order"]}, "pay requires approve or order"),
    "not_after": ({"step": "pay", "not_after": "order", "unless": ""}, "no pay after order"),
    "no_more_often": ({"step": "pay", "at_most": "order"}, "pay no more often than order"),
    "at_most": ({"step": "pay", "times": "0"}, "at_most: 0"),
    "separate": ({"step": "pay", "other": "order"}, "separate: [pay, order]"),
    "only": ({"step": "pay", "only": "Lee, A.\n007"}, "only: ['Lee, A.', '007']"),
    "required_above": ({"step": "approve", "required_above": "1500"}, "approve above 1,500"),
    "followed_by": ({"step": "order", "followed_by": "pay"}, "order followed by pay"),
    "within": ({"step": "pay", "within": "30 days", "after": "order"}, "within: 30 days"),
    "not_within": ({"step": "pay", "not_within": "1 hour", "after": "order"}, "not_within: 1 hour"),
    "unique": ({"unique": "vendor\ninvoice"}, "unique: [vendor, invoice]"),
    "split_above": ({"by": "vendor", "split_above": "5000", "within": "7 days"}, "by: vendor"),
    "holds": ({"holds": "amount < 5", "name": MARKUP, "where": "amount > 0"}, "where: amount > 0"),
}


def change(client, path, files=None, **fields):
    return send(client, path, files, basis=field(client.get("/sop"), "basis"), **fields)


def checked(client, files, **fields):
    columns = finished(client, send(client, "/logs", files, **fields))
    return finished(client, send(client, columns.url.path, action="check"))


@pytest.fixture
def admin(signed_in):
    client = signed_in("admin")
    assert change(client, "/sop/upload", {"sop": ("mine.yaml", SOP)}).status_code == 303
    return client


def test_the_sop_is_amended_with_its_comments_and_rolled_back(admin, tmp_path):
    first = field(admin.get("/sop"), "basis")
    for path, fields in (
        ("/sop/controls", {"keep": "0"}),
        ("/sop/controls", {"strike": "1"}),
        ("/sop/controls", {"switch": "odd_price"}),
        ("/sop/settings", {"payment": ["pay", ""], "system_users": f"batch\n{MARKUP}"}),
    ):
        assert change(admin, path, **fields).status_code == 303
    rules = load_profile(tmp_path / "files/profile").sop.rules
    assert [(each.title, each.support) for each in rules.controls] == [
        ("pay requires approve or rare", None),
        ("odd price", None),
    ]
    assert (rules.payment, rules.system_users, rules.anywhere) == ("pay", ("batch", MARKUP), ("rare",))
    assert send(admin, "/sop/controls", strike="0", basis=first).status_code == 409
    assert change(admin, "/sop/controls", strike="7").status_code == 400
    page = admin.get("/sop").text
    assert "Turn on" in page and "&lt;img" in page and "<img" not in page
    assert "Kept the mined control" in admin.get("/trail").text
    assert admin.get("/sop/files/sop.yaml").text.startswith("# Agreed with finance.")
    change(admin, "/library/roll-back", before=re.findall(r'name="before" value="(\w+)"', page)[-2])
    assert admin.get("/sop/files/sop.yaml").text == SOP


def test_each_sentence_of_the_form_states_a_control(admin):
    assert FILLED.keys() == SENTENCES.keys()
    for kind, (fields, expected) in FILLED.items():
        assert "<img" not in admin.get(f"/sop/entries/{kind}").text
        assert send(admin, f"/sop/entries/{kind}", **fields).status_code == 303, kind
        assert expected in admin.get("/sop").text + admin.get("/sop/files/sop.yaml").text, kind
    refused = send(admin, "/sop/entries/within", step="pay", within="soon", after="order", name=MARKUP + "2")
    assert refused.status_code == 400 and 'value="soon"' in refused.text and "<img" not in refused.text
    assert "already has" in send(admin, "/sop/entries/unique", unique="vendor\ninvoice").text


def test_an_sop_that_does_not_load_changes_nothing(admin, tmp_path):
    for name, text, said in (("a.yaml", "net: ../x.pnml", "did not come"), ("b.yaml", "stepz: [a]", "b.yaml, line 1")):
        page = change(admin, "/sop/upload", {"sop": (name, text)}).text
        assert said in page and "/tmp" not in page
        assert send(admin, "/logs", {"log": ("l.csv", "a"), "sop": (name, text)}, process="new").status_code == 400
    assert admin.get("/sop/files/sop.yaml").text == SOP and admin.get("/").text.count('class="process"') == 1


def test_the_gate_goes_by_the_first_process_whose_net_may_lie_elsewhere(signed_in, tmp_path):
    shutil.copy(SAMPLE_SOP.with_suffix(".pnml"), tmp_path / "elsewhere.pnml")
    (profile := tmp_path / "live").mkdir()
    (profile / "sop.yaml").write_text("net: ../elsewhere.pnml\n")
    client = signed_in("reviewer", profile=str(profile))
    assert send(client, "/sop/entries/only", step="check credit", only="ann").status_code == 303
    step = {"id": "1", "type": "step", "case": "A", "activity": "check credit", "resource": "bob"}
    assert "who may check credit" in " ".join(client.post("/v1/events", json=step).json()["reasons"])
    assert (profile / "sop.yaml").read_text().startswith("net: ../elsewhere.pnml")
    assert "<pnml" in client.get("/sop/files/sop.pnml").text


def test_the_one_profile_of_an_older_database_becomes_the_first_process(signed_in, db):
    (database := Database(db)).migrate("0002")
    with database.writing() as connection:
        connection.exec_driver_sql("INSERT INTO logs VALUES ('a1', 'old.csv', 'ann', '{}', 0)")
        trail.append(connection, "profile changed", "ann", {"what": "An old change", "diff": "", "before": "b1"})
    database.engine.dispose()
    client = signed_in("admin", db)
    assert "old.csv" in client.get("/").text and "An old change" in client.get("/library").text
    with client.database.reading() as connection:
        assert work.find_log(connection, "a1").process == "main"
    assert verify(database).fault is None
    assert send(client, "/processes/rename", name=MARKUP).status_code == 303
    assert all("&lt;img" in page and "<img" not in page for page in (client.get(path).text for path in ("/", "/sop")))
    assert send(client, "/processes/remove", sure="on").status_code == 409


def test_a_ledger_has_amounts_groups_and_a_workpaper_with_the_decisions(signed_in, tmp_path):
    client, rows = signed_in("reviewer"), [f"{MARKUP}|44145|80.5|1", f"{MARKUP}|44145|80.5|19", "W|7|300|3"]
    vendors = f"vendor,name,iban\n{MARKUP},Acme,DE1\nW,Birch,DE2\n"
    files = {"log": ("paid.csv", ledger_of(*rows).to_csv(index=False)), "vendors": ("v.csv", vendors)}
    queue = client.get(f"{checked(client, files, process='new').url.path}/cases")
    assert "80.50" in queue.text and "rows of vendors" in queue.text and "<td>Birch (W)" in queue.text
    assert "2 found, with 80.50 at stake" in client.get(queue.url.path, params={"search": "ONERROR"}).text
    case, check = re.search(r'href="((/checks/\w+)/cases/1)"', queue.text).groups()
    assert all("<img" not in client.get(path).text for path in (case, check, queue.url.path))
    assert "vendor: Acme (" in client.get(case).text and '">Acme (' in client.get(case).text
    assert send(client, case, answer="fraud", group="on", group_revision="0", note="=1+1").status_code == 303
    assert send(client, case, answer="not fraud", group="on", group_revision="0").status_code == 409
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"{check}/files/workpaper.xlsx").content))
    assert [(row[0], row[2]) for row in book["cases"].values][1:] == [("r01", "yes"), ("r00", "no"), ("r02", None)]
    assert "f" not in {cell.data_type for row in book["cases"] for cell in row}


def test_a_check_by_an_earlier_release_can_still_be_reviewed(signed_in, tmp_path):
    client = signed_in("reviewer")
    with client.database.writing() as connection:
        work.save_log(connection, work.Log("a1", "old.csv", "ann", 0, {}))
        check = work.add_job(connection, "a1", "check", "ann", {})
    shutil.copytree(ROOT / "tests/stored/1/check", folder := tmp_path / "files/jobs" / check)
    work.tell(client.database, check, "done", "Done", json.loads((folder / "result.json").read_text()))
    assert "3 found" in client.get("/logs/a1").text and "Check again" in client.get(f"/checks/{check}").text
    assert "Skipped" in client.get(f"/checks/{check}/cases/1").text and "no SOP yet" in client.get("/sop").text
    assert send(client, f"/checks/{check}/cases/1", answer="fraud", revision="0").status_code == 303
    assert "sensitivity" in client.get("/logs/a1").text


def test_tables_come_with_their_recipe_whose_files_stay_beside_it(signed_in):
    client, erp = signed_in("reviewer"), ROOT / "examples/small_erp"
    files = [
        ("recipe" if path.suffix == ".yaml" else "log", (path.name, path.read_bytes()))
        for path in erp.rglob("*")
        if path.suffix in (".yaml", ".csv")
    ]
    assert "Built by the recipe" in finished(client, send(client, "/logs", files, process="new")).text
    reaching = [("log", ("a.csv", "a")), ("recipe", ("r.yaml", "")), ("recipe", ("sop.yaml", "net: /x.pnml"))]
    assert "did not come with it" in send(client, "/logs", reaching).text


def test_kept_findings_give_what_the_whole_check_would_however_the_log_was_parted(tmp_path):
    log = ROOT / "logs/past-orders.csv"
    findings_cache.save(
        run_check(log, SAMPLE_SOP, None, None, None, limits={"partition": 500}).audit, tmp_path, "basis"
    )
    whole, kept = run_audit(log, SAMPLE_SOP, None, None).judgement.suspicion, findings_cache.load(tmp_path, "basis")
    library, found = whole.profile.library, []
    for allowed in ({"case": "none"}, {"seller": "S01"}, {"resource": "finance-1"}, {"skip": "low"}):
        tried = library.model_copy(update={"allow": (Allowance(reason="x", expires=date.max, **allowed),)})
        one, other = (
            {case for case, hit in zip(each.grounds.names.cases, each.under(tried).suspected, strict=True) if hit}
            for each in (whole, Suspicion(kept.grounds, whole.profile, whole.today))
        )
        assert one == other
        found.append(len(one))
    assert found[0] > max(found[1:]) and findings_cache.load(tmp_path, "another SOP") is None


def test_a_pattern_from_a_case_asks_for_its_gravest_finding(write):
    sop = write("sop.yaml", "steps: [order, check, approve, pay]\npayment: pay")
    judgement = run_audit(log_of("order order approve pay pay"), sop, None, None).judgement
    assert gravest_finding(judgement, 0) == {"wrong_pattern": {"steps": ["pay"], "direction": "repeat"}}


def test_an_sop_that_is_rolled_back_does_not_return_through_a_later_check(signed_in):
    client, control = signed_in("admin"), "pay requires approve"
    log, _ = upload(client, log_of(*["order approve pay"] * 58, "order pay", timed=True, amount=range(100, 159)))
    assert f"Saved. Struck the control '{control}'" in words(
        finished(client, change(client, "/sop/controls", strike="0"))
    )
    later = re.search(r'href="/checks/(\w+)"', finished(client, send(client, f"{log}/check")).text)[1]
    change(client, "/library/roll-back", before=field(client.get("/sop"), "before"))
    assert all(f"<td>{control}<" in client.get(path).text for path in ("/sop", f"/sop?check={later}"))
    change(client, f"/sop/controls?check={later}", switch="odd_price")
    assert f"<td>{control}<" in (page := client.get("/sop").text) and "Turn on" in page


def test_numbers_may_have_thousands_marks_and_errors_name_the_blank(admin):
    for kind, fields, expected in (
        ("required_above", {"step": "pay", "required_above": "10,000"}, "required_above: 10000"),
        ("split_above", {"by": "v", "split_above": "2,500.50", "within": "1,000 hours"}, "2500.5, within: 1000 hours"),
        ("at_most", {"step": "pay", "times": "1,000"}, "at_most: 1000"),
        ("holds", {"holds": "amount < 10,000", "where": "amount > 1,000"}, "amount < 10000, where: amount > 1000"),
    ):
        assert send(admin, f"/sop/entries/{kind}", **fields).status_code == 303
        assert expected in admin.get("/sop/files/sop.yaml").text
    assert "in two ways" in words(send(admin, "/sop/entries/required_above", step="pay", required_above="10.000"))
    refused = send(admin, "/sop/entries/within", step="pay", within="soon", after="order")
    assert "The blank for a time: 'soon' is not" in words(refused)
    said = [words(finished(admin, change(admin, "/sop/settings", payment="pay"))) for _ in "12"]
    assert "Saved. Set the payment step" in said[0] and "nothing was changed" in said[1]
