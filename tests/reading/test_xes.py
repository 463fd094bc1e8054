import gzip
from random import Random

import pytest
from lxml import etree

from procfraud import InputError
from procfraud.limits import Limits
from procfraud.reading.cases.assembly import read_log
from procfraud.reading.formats.source import open_source
from procfraud.reading.formats.xes import read_xes
from procfraud.reading.options import ReadOptions
from tests.builders import event, steps_of, trace, xes

PLAIN = xes(trace("1", event("café"), event("pay")))


def test_every_event_is_used_or_set_aside_with_a_reason(write):
    events = [
        event("a", "09:00:00Z", "schedule"),
        event("a", "09:05:00Z", "start"),
        event("a", "09:20:00Z", "COMPLETE"),
    ]
    events += [event("b", "09:30:00Z", "In Progress"), event("c", "09:40:00Z", "start")]
    log = read_log(write("l.xes", xes(trace("1", *events) + event("loose"))))
    assert steps_of(log) == {"1": ["a", "b"]}
    assert log.time[0] - log.start[0] == 900
    assert (log.account.read, log.account.used, sum(log.account.set_aside.values())) == (6, 3, 3)


def test_order_is_by_instant_and_ties_keep_the_files_order(write):
    events = event("c", "09:00:00-02:00"), event("z", "12:00:00+02:00"), event("a", "10:00:00Z")
    assert steps_of(read_log(write("l.xes", xes(trace("1", *events))))) == {"1": ["z", "a", "c"]}


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        PLAIN.replace("UTF-8", "UTF-16").encode("utf-16"),
        PLAIN.encode("utf-8-sig"),
        gzip.compress(PLAIN.encode()),
        PLAIN.replace("<log ", '<log xmlns="http://www.xes-standard.org/" '),
        PLAIN.replace("<event", "<x:event").replace("</event", "</x:event").replace("<log ", '<log xmlns:x="urn:x" '),
        PLAIN.replace("<event>", "<!-- <event> --><event>\r\n"),
        PLAIN.replace("é", "&#233;").replace('"', "'"),
        PLAIN.replace('value="pay"/>', 'value="pay"><string key="concept:name" value="inner"/></string>'),
        PLAIN.replace(
            "</event>", '<list key="l"><values><string key="concept:name" value="x"/></values></list></event>'
        ),
    ],
    ids=range(10),
)
def test_any_way_of_writing_it_reads_the_same(write, content):
    assert steps_of(read_log(write("log.dat", content))) == {"1": ["café", "pay"]}


def test_globals_fill_gaps_and_classifiers_name_activities(write):
    head = '<global scope="event"><string key="desk" value="front"/></global>'
    head += '<classifier name="both" keys="concept:name desk"/>'
    path = write("l.xes", xes(trace("1", event("a"), event("b", more='<string key="desk" value="back"/>')), head))
    assert steps_of(read_log(path, ReadOptions(columns={"activity": "both"}))) == {"1": ["a+front", "b+back"]}


@pytest.mark.parametrize(
    ("kind", "key", "default"), [("string", "desk", "UNKNOWN"), ("int", "desk", "0"), ("string", "my desk", "none")]
)
def test_a_classifier_finds_a_key_that_has_only_a_global_default(write, kind, key, default):
    head = f'<global scope="event"><{kind} key="{key}" value="{default}"/></global>'
    head += f'<classifier name="both" keys="concept:name {key}"/>'
    options = ReadOptions(columns={"activity": "both"})
    log = read_log(write("l.xes", xes(trace("1", event("a")), head)), options)
    assert steps_of(log) == {"1": [f"a+{default}"]} and key not in log.step_attributes
    events = event("a"), event("a", more=f'<{kind} key="{key}" value="{default}"/>')
    assert read_log(write("l.xes", xes(trace("1", *events), head)), options).activities == [f"a+{default}"]


def test_a_classifier_with_an_unknown_key_is_refused(write):
    path = write("l.xes", xes(trace("1", event("a")), '<classifier name="both" keys="concept:name desk"/>'))
    with pytest.raises(InputError, match=r"'both' has the keys 'concept:name desk'.*--activity"):
        read_log(path, ReadOptions(columns={"activity": "both"}))


def test_empty_traces_and_repeated_names_stay_cases(write):
    log = read_log(write("l.xes", xes(trace("1", event("a")) + trace("2") + trace("1", event("b")))))
    assert steps_of(log) == {"1": ["a"], "2": [], "1 (2)": ["b"]}


def test_a_file_cut_anywhere_is_refused(write):
    for content in (PLAIN.encode(), gzip.compress(PLAIN.encode())):
        for end in range(0, len(content), 7):
            with pytest.raises(InputError):
                read_log(write("l.xes", content[:end]))


@pytest.mark.parametrize("entity", ['"secret"', 'SYSTEM "secret.txt"'])
def test_entities_are_never_resolved(write, entity):
    write("secret.txt", "secret")
    content = PLAIN.replace("<log ", f"<!DOCTYPE log [<!ENTITY e {entity}>]><log ").replace("pay", "&e;")
    with pytest.raises(InputError, match=r"(?i)entit"):
        read_log(write("l.xes", content))


@pytest.mark.parametrize(
    ("content", "cause"), [("<html><body>Sign in</body></html>", "web page"), ("<pnml/>", "--sop"), ("", "empty")]
)
def test_what_is_not_xes_is_named(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_log(write("l.xes", content))


@pytest.mark.parametrize("seed", range(30))
def test_a_document_reads_as_an_xml_parser_reads_it_wherever_its_blocks_end(write, monkeypatch, seed):
    random = Random(seed)
    values = ["a", "b c", "é", "x&amp;y", "1&#10;2", "t\tab", "a>b", "it's", " value=", "?!", ""]
    ways = ['<string key="{}" value="{}"/>', '<string key="{}" value="{}" />', '<string value="{1}" key="{0}"/>']
    ways += ['<string key="{}" value="{}"></string>', '<!-- <x> --><string key="{}" value="{}"/>text']

    def attributes():
        keys = random.choices("klm", k=random.randrange(5))
        return "\n".join(random.choice(ways).format(key, random.choice(values)) for key in keys)

    text = xes("".join(trace(str(at), event("a", more=attributes()), event("b", more=attributes())) for at in range(9)))
    monkeypatch.setattr("procfraud.reading.formats.source._BLOCK", random.randrange(100, 900))
    table = read_xes(open_source(write("l.xes", text), Limits()), ReadOptions()).events
    for key in "klm":
        parsed = [each.find(f"*[@key='{key}']") for each in etree.fromstring(text.encode()).iter("event")]
        expected = [None if each is None else each.get("value") for each in parsed]
        assert table.columns[key].to_pylist() == expected
        assert set(table.columns[key].dictionary.to_pylist()) == set(expected) - {None}


def test_a_bad_byte_far_into_the_file_is_named_by_its_line(write, monkeypatch):
    monkeypatch.setattr("procfraud.reading.formats.source._BLOCK", 200)
    text = xes("\n" * 500 + trace("1", event("café")))
    line = text[: text.index("é")].count("\n") + 1
    with pytest.raises(InputError, match=f"line {line}: the text is not valid utf-8"):
        read_log(write("l.xes", text.encode("latin-1")))
