"""Changing the rules of a running server, and watching it."""

import json
import socket
import time
from contextlib import suppress

import pytest
from prometheus_client.parser import text_string_to_metric_families

from examples.local_service import free_port, local_service
from examples.simulate_orders import sop_as_pnml
from procfraud.process.nets.pnml import to_pnml
from procfraud.process.nets.trees import Tree, to_net
from tests.builders import at
from tests.service.test_deciding import post

POLICY = "name: p\nrules: [{{name: large, amount_over: {}, points: 50}}]\nbands: [{{challenge: 50, block: 100}}]"


def records(run, kind):
    every = map(json.loads, run("audit export --db p.db").stdout.splitlines())
    return [each["body"] for each in every if each["kind"] == kind]


def metrics(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {(each.name, *sorted(each.labels.values())): each.value for family in families for each in family.samples}


def eventually(holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_changed_policy_is_taken_and_a_broken_one_is_not(signed_in, write, run):
    client = signed_in("viewer", policy=str(file := write("p.yaml", POLICY.format(100))))

    def score(name):
        return post(client, at(0, "order", id=name, amount=50))["score"]

    assert score("first") == 0
    write("p.yaml", POLICY.format(10))
    assert score("changed") == 50
    write("p.yaml", POLICY.format("lots"))
    assert score("broken") == 50 and metrics(client)["procfraud_file_refused", "policy"] == 1
    assert "was not taken" in client.get("/security").text
    file.unlink()
    assert score("gone") == 50
    write("p.yaml", POLICY.format(100))
    assert score("mended") == 0 and metrics(client)["procfraud_file_refused", "policy"] == 0
    assert [each["policy"]["rules"][0]["amount_over"] for each in records(run, "policy")] == [100, 10, 100]


def test_a_policy_in_shadow_is_recorded_and_compared_and_decides_nothing(signed_in, write, run):
    client = signed_in("viewer", shadow_policy=str(write("p.yaml", POLICY.format(10))))
    assert {post(client, at(n, "order", id=f"e{n}", amount=n))["decision"] for n in (5, 50)} == {"allow"}
    for text in (run("audit shadow --db p.db").stdout, client.get("/security").text):
        assert "Of 2 events" in text and "decided 1 otherwise" in text and "50 is over 10" in text
    assert metrics(client)["procfraud_shadow_decisions_total", "allow", "challenge"] == 1


def test_a_change_to_the_profile_from_the_command_line_is_in_the_trail(start, write, run, tmp_path):
    (tmp_path / "profile").mkdir()
    write("profile/sop.yaml", "steps: [order, pay]")
    write("profile/patterns.yaml", "patterns: []")
    client = start(profile="profile")
    run("patterns allow profile --case 7 --reason agreed --expires 2099-01-01")
    post(client, at(0, "step", id="1", case="7", activity="pay"))
    first, changed = records(run, "profile")
    assert "+" in changed["diff"] and "agreed" in changed["diff"]
    assert records(run, "decision")[0]["profile"] == changed["revision"] != first["revision"]
    write("profile/sop.yaml", "steps: [pay]")
    start(profile="profile")
    assert "+steps: [pay]" in records(run, "profile")[2]["diff"]


def test_workers_add_up_their_counts_log_no_secrets_and_end_with_their_parent(tmp_path):
    options = "--db", tmp_path / "p.db", "--workers", 2, "--log-level", "info"
    with (tmp_path / "log").open("wb") as log, local_service(*options, log=log) as (client, server):
        client.headers["Connection"] = "close"
        for n in range(12):
            post(client, at(n, "order", id=f"secret-{n}", user="secret user"))
        client.get("/v1/entities/user/secret user")
        code = client.post("/v1/events/secret-5/challenge").json()["code"]
        counts = metrics(client)
        assert [counts["procfraud_decisions_total", each, "order"] for each in ("allow", "challenge")] == [2, 10]
        assert "secret" not in str(counts) and client.get("/metrics", headers={"Authorization": ""}).status_code == 401
        server.kill()

        def is_free():
            with suppress(OSError), socket.create_server(("127.0.0.1", client.base_url.port)):
                return True

        eventually(is_free)
    text = (tmp_path / "log").read_text()
    lines = [json.loads(line) for line in text.splitlines() if line.startswith("{")]
    assert sum((each.get("route"), each.get("key")) == ("/v1/events", "environment") for each in lines) == 12
    assert not any(each in text for each in ("secret", code, client.headers["Authorization"].split()[1]))


@pytest.mark.parametrize("option", ["--siem udp://127.0.0.1:9", "--siem http://127.0.0.1:9/token", "--keep '6 m'"])
def test_a_bad_option_is_refused_before_anything_starts(run, tmp_path, monkeypatch, option):
    monkeypatch.delenv("PROCFRAUD_SIEM_SECRET", raising=False)
    assert "token" not in run(f"serve --port {free_port()} {option}", status=2).stderr
    assert not (tmp_path / "procfraud.db").exists()


def test_a_changed_net_is_taken_though_it_lies_outside_the_profile(signed_in, write, tmp_path, run):
    (tmp_path / "profile").mkdir()
    net = write("net.pnml", sop_as_pnml())
    write("profile/sop.yaml", "net: ../net.pnml")
    client = signed_in("viewer", profile=str(tmp_path / "profile"))

    def decision(case):
        return post(client, at(0, "step", id=case, case=case, activity="pay seller"))["decision"]

    assert decision("before") != "allow"
    net.write_text(to_pnml(to_net("at once", Tree(label="pay seller"))))
    assert decision("after") == "allow" and len(records(run, "profile")) == 2
