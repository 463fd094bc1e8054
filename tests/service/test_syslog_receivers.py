"""The trail on its way to a real syslog-ng and a real rsyslog, and the certificates that a SIEM may ask for."""

import re
import ssl
import subprocess
from functools import partial

import pytest

from procfraud.errors import InputError
from procfraud.service import siem, siem_push, siem_syslog, siem_tls
from procfraud.service.store import trail
from tests.builders import at
from tests.service.syslog_daemons import rsyslog, syslog_ng
from tests.service.test_deciding import post
from tests.service.test_operating import eventually
from tests.service.test_pushing import push
from tests.service.test_webhook_limits import hook

syslog_ng_network = partial(syslog_ng, source="network")
small_syslog_ng = partial(syslog_ng, options="log-msg-size(2048) ")


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")
    new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    signed = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE"
    others = {"ca": "", "server": f"{signed} -addext subjectAltName=IP:127.0.0.1", "client": signed, "stranger": ""}
    commands = [f"{new} -subj /CN={name} -keyout {name}.key -out {name}.pem {own}" for name, own in others.items()]
    for command in (*commands, "openssl pkey -in client.key -out locked.key -aes256 -passout pass:word"):
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return folder


@pytest.fixture
def show(certificates, monkeypatch):
    def show(name, authority="ca"):
        monkeypatch.setenv(siem_tls.AUTHORITY, f"{certificates}/{authority}.pem")
        monkeypatch.setenv(siem_tls.CERTIFICATE, f"{certificates}/{name}.pem" if name else "")
        monkeypatch.setenv(siem_tls.KEY, f"{certificates}/{name}.key" if name else "")

    return show


@pytest.fixture
def client(start):
    """Its third record is about 3,000 bytes long, in far fewer characters."""
    post(client := start(), at(0, "login", **dict.fromkeys(("id", "user", "ip"), "😀" * 200)))
    post(client, at(1, "login", id="last", user="Zoë\n= \\"))
    return client


def stored(client):
    with client.database.reading() as connection:
        return list(siem.lines(trail.records(connection), "cef"))


def received(folder, count):
    eventually(lambda: (folder / "received").exists() and (folder / "received").read_bytes().count(b"\n") >= count)
    return (folder / "received").read_text().splitlines()


def refused(client, address, words):
    # A refusal ends the wait at once, however long that may be.
    with pytest.MonkeyPatch.context() as patch, pytest.raises(OSError, match=words):
        patch.setattr(siem_syslog, "_TIME_TO_OBJECT", 60)
        push(client, address)
    with client.database.reading() as connection:
        assert siem_push.pushed(connection, address) == 0


@pytest.mark.parametrize(
    ("daemon", "address"),
    [
        (syslog_ng, "tcp://{}?framing=octets"),
        (syslog_ng, "tls://{}"),
        (syslog_ng_network, "tcp://{}"),
        (syslog_ng_network, "tls://{}?framing=lines"),
        (rsyslog, "tcp://{}"),
        (rsyslog, "tcp://{}?framing=octets"),
        (rsyslog, "tls://{}"),
        (rsyslog, "tls://{}?framing=lines"),
    ],
)
def test_every_record_arrives_whole(client, tmp_path, certificates, show, monkeypatch, daemon, address):
    monkeypatch.setattr(siem_push, "_AT_ONCE", 3)
    show("client")
    with daemon(tmp_path, certificates if address.startswith("tls") else None) as place:
        push(client, address.format(place))
        assert received(tmp_path, 4) == stored(client)
    with client.database.reading() as connection:
        assert siem_push.pushed(connection, address.format(place)) == 4


def test_lines_are_not_taken_by_a_receiver_that_wants_lengths(client, tmp_path):
    with syslog_ng(tmp_path) as place:
        refused(client, f"tcp://{place}", "may not take framing=lines")


def test_a_record_over_the_receivers_limit_is_not_taken_until_it_is_shortened(client, tmp_path, caplog):
    with small_syslog_ng(tmp_path) as place:
        refused(client, f"tcp://{place}?framing=octets", "size=8000")
        push(client, f"tcp://{place}?framing=octets&size=2048")
        *_, shortened, last = received(tmp_path, 2 + 4)
    *_, long, short = stored(client)
    assert last == short and "externalId=3 " in shortened and shortened.endswith(" cn2Label=shortened cn2=99")
    assert re.search(r"cs1=\w{64} ", long)[0] in shortened and f"suser={'😀' * 99} " in shortened
    assert caplog.messages == ["Record 3 is over 2048 bytes, so the SIEM gets its texts shortened."]


@pytest.mark.parametrize("daemon", [syslog_ng, rsyslog])
def test_nothing_is_taken_unless_each_side_trusts_the_other(client, tmp_path, certificates, show, daemon):
    with daemon(tmp_path, certificates) as place:
        for name in (None, "stranger"):
            show(name)
            refused(client, f"tls://{place}", siem_tls.CERTIFICATE)
        show("client", authority="stranger")
        refused(client, f"tls://{place}", "certificate verify failed")


def test_a_webhook_is_shown_the_certificate_too(client, certificates, show, monkeypatch):
    monkeypatch.setenv(siem_push.SECRET, "shared")
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=certificates / "ca.pem")
    context.load_cert_chain(certificates / "server.pem", certificates / "server.key")
    context.verify_mode = ssl.CERT_REQUIRED
    with hook(tls=context) as (address, taken):
        show(None)
        refused(client, address, None)
        show("client")
        push(client, address)
    assert [[each["seq"] for each in batch] for batch in taken] == [[1, 2, 3, 4]]


@pytest.mark.parametrize(
    ("variable", "file"),
    [
        (siem_tls.AUTHORITY, "none.pem"),
        (siem_tls.CERTIFICATE, "client.key"),
        (siem_tls.KEY, "stranger.key"),
        (siem_tls.KEY, "locked.key"),
    ],
)
def test_a_bad_certificate_is_refused_at_the_start(certificates, show, monkeypatch, variable, file):
    show("client")
    monkeypatch.setenv(variable, str(certificates / file))
    with pytest.raises(InputError, match=variable):
        siem_push.receiver_at("tls://127.0.0.1:9")


@pytest.mark.parametrize("query", ["framing=hunter2", "hunter2=octets", "size=hunter2", "size=1023"])
def test_a_bad_option_in_the_address_is_refused_and_not_repeated(query):
    with pytest.raises(InputError, match="takes framing=octets") as refusal:
        siem_push.receiver_at(f"tcp://127.0.0.1:9?{query}")
    assert "hunter2" not in str(refusal.value)
