"""However SAP's tables were exported, they give the same log."""

import re
import shutil
from random import Random

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import procfraud
from procfraud import InputError
from procfraud.erp.recipe import load_recipe

RECIPE = load_recipe("sap").content


def of_kind(rows, kind):
    return [name for name in rows if RECIPE.field(name).kind == kind]


def with_labels(rows, _):
    def label(name):
        return next((each for each in RECIPE.field(name).labels if not each.isupper()), name)

    return rows.rename(columns=label)


def through_a_spreadsheet(rows, _):
    def mangled(text):
        return f"{int(text)}.0" if text.isdigit() and len(text) < 16 else text

    return rows.assign(**{name: rows[name].map(mangled) for name in of_kind(rows, "key")})


def as_on_a_screen(rows, random):
    form, marks = random.choice([("%d.%m.%Y", ".,"), ("%m/%d/%Y", ",."), ("%Y-%m-%d", ",.")])
    rows, blank = rows.copy(), re.sub("%.", "00", form.replace("%Y", "0000"))
    for name in of_kind(rows, "date"):
        rows[name] = pd.to_datetime(rows[name], format="%Y%m%d", errors="coerce").dt.strftime(form).fillna(blank)
    for name in of_kind(rows, "clock"):
        rows[name] = rows[name].str.replace(r"(..)(..)(..)", r"\1:\2:\3", regex=True)
    for name in of_kind(rows, "number"):
        digits = RECIPE.field(name).decimals or 2
        rows[name] = [f"{float(text):,.{digits}f}".translate(str.maketrans(",.", marks)) for text in rows[name]]
    return rows


def without_client(rows, _):
    return rows.drop(columns=["MANDT", "MANDANT"], errors="ignore")


@pytest.fixture(scope="module")
def clean(simulated):
    return procfraud.extract(simulated[0])


@pytest.mark.parametrize("seed", range(12))
def test_habits_mixed_over_the_tables(tables, export, clean, seed):
    random, spelled = Random(seed), {}
    for name, rows in sorted(tables.items()):
        rows = as_on_a_screen(rows, Random(seed)) if seed else rows
        for habit in (through_a_spreadsheet, without_client, with_labels):
            rows = habit(rows, random) if random.random() < 0.5 else rows
        spelled[random.choice([name, name.lower(), f"SAP_{name}_2026"])] = rows
    folder = export(spelled, sep=random.choice(",;\t|"), encoding=random.choice(["utf-8-sig", "utf-16", "cp1252"]))
    assert_frame_equal(procfraud.extract(folder), clean)


def test_labels_in_every_table(tables, export, clean):
    assert_frame_equal(procfraud.extract(export({k: with_labels(v, None) for k, v in tables.items()})), clean)


def test_a_zip_and_a_workbook(simulated, tables, tmp_path, clean):
    assert_frame_equal(procfraud.extract(shutil.make_archive(tmp_path / "sap", "zip", simulated[0])), clean)
    with pd.ExcelWriter(book := tmp_path / "sap.xlsx", engine="xlsxwriter") as writer:
        for name, rows in tables.items():
            typed = {own: pd.to_datetime(rows[own], format="%Y%m%d", errors="coerce") for own in of_kind(rows, "date")}
            numbers = [own for own in rows if own not in typed and rows[own].str.fullmatch(r"[\d.]{1,14}").all()]
            typed |= {own: pd.to_numeric(rows[own]) for own in numbers}
            rows.assign(**typed).to_excel(writer, sheet_name=name, index=False)
    assert_frame_equal(procfraud.extract(book), clean)


def test_overlapping_files_and_files_with_no_telling_name(tables, export, clean):
    items = tables.pop("EKPO")
    parts = {"EKPO part 1": items[:200], "EKPO part 2": items[150:], "sheet 7": tables.pop("RBKP")}
    log = procfraud.extract(export(tables | parts | {"MARA": items[["MATNR"]]}))
    assert_frame_equal(log, clean)
    told = " ".join(log.attrs["notes"])
    assert "50 (EKPO: the key comes again)" in told and "taken for RBKP" in told and "MARA.csv" in told


def test_two_clients_with_the_same_numbers_stay_apart(tables, export, simulated):
    def both(rows):
        return pd.concat([rows, rows.assign(**{rows.columns[0]: "200"})])

    one, two = procfraud.check(simulated[0]), procfraud.check(export({k: both(v) for k, v in tables.items()}))
    expected = {f"{client}-{case}" for client in (100, 200) for case in one["case"][one["verdict"] == "suspected"]}
    assert len(two) == 2 * len(one) and set(two["case"][two["verdict"] == "suspected"]) == expected


def test_numbers_come_again_in_another_company_code_and_year(tables, export, clean):
    for name in ("BKPF", "BSEG"):
        rows = tables[name].assign(AWKEY="1") if name == "BKPF" else tables[name]
        rows = rows.assign(AUGDT="20190105", REBZJ="2019", WRBTR="1.00") if name == "BSEG" else rows
        tables[name] = pd.concat([rows.assign(BUKRS="2000"), rows.assign(GJAHR="2019"), tables[name]])
    log = procfraud.extract(export(tables))
    assert_frame_equal(log[log["case:concept:name"].str.startswith("45")][clean.columns].reset_index(drop=True), clean)


def test_a_doubtful_date_follows_the_other_tables(tables, export):
    dates = {"EKKO": tables["EKKO"].assign(AEDAT="03/04/2026"), "EKPO": tables["EKPO"]}
    with pytest.raises(InputError, match="--date-format"):
        procfraud.extract(export(dates, "alone"))
    log = procfraud.extract(export(dates | {"EBAN": tables["EBAN"].assign(BADAT="25/03/2026")}))
    assert str(log["time:timestamp"].max().date()) == "2026-04-03"


def test_every_row_is_accounted_for_and_an_item_with_no_order_is_unchecked(tables, export):
    tables["EKKO"], tables["EKPO"] = tables["EKKO"].drop(index=1), tables["EKPO"].iloc[:-10]
    results = procfraud.check(export(tables))
    rows, orphans = results.attrs["summary"]["rows"], results[results["case"].str.startswith("4500000002")]
    assert rows["read"] == sum(map(len, tables.values())) and rows["set_aside"]["EBAN: no order item"] == 10
    assert "clear" not in set(orphans["verdict"]) and orphans["reasons"].str.contains("EKKO does not have").all()
    assert any(note.startswith(f"EKPO has {len(orphans)} row") for note in results.attrs["summary"]["notes"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda tables: tables.pop("EKKO"), "has no table EKKO"),
        (lambda tables: tables["EKPO"].pop("EBELP"), "EKPO.csv has no column EBELP"),
        (lambda tables: tables.update(RSEG=tables["RSEG"].assign(WRBTR="lots")), "RSEG.csv, line 2, column 'WRBTR'"),
    ],
)
def test_what_cannot_be_read_is_named(tables, export, change, cause):
    change(tables)
    with pytest.raises(InputError, match=cause):
        procfraud.check(export(tables))


def test_a_reference_key_that_a_spreadsheet_has_rounded_is_done_without(tables, export, clean):
    tables["BKPF"]["AWKEY"] = "5.1E+13"
    log = procfraud.extract(export(tables))
    assert any("rounded" in note and "AWKEY" in note for note in log.attrs["notes"])
    assert (log["concept:name"] == "Pay").sum() > 0.9 * (clean["concept:name"] == "Pay").sum()
