"""Each input, saved in each way that people save tables, must read as the values it was made of."""

import bz2
import codecs
import csv
import datetime
import gzip
import io
import lzma
import unicodedata
import zipfile

import pandas as pd
import pytest

DAYS = [datetime.date(2018, 1, 3), datetime.date(2018, 3, 25), datetime.date(2019, 11, 2)]
IDS = ["007", "NA", "1E5"]
ZONES = ["Møre, north", "43E0", "Île d'Yeu"]
AMOUNTS = [1881.47, 0.5, 12040.0]
FISH = {"length": [46.5, 49.0, 120.25], "sex": ["F", "M", "U"], "count": [1.0, 1200.0, 3.0]}
TABLES = {
    "landings": {"date": DAYS, "zone": ZONES, "landing_id": IDS, "weight": AMOUNTS},
    "effort": {"date": DAYS, "zone": ZONES, "effort": AMOUNTS},
    "lengths": {"landing_id": IDS, **FISH, "sample_weight": AMOUNTS},
    "ages": {"landing_id": IDS, **FISH, "age": [0.0, 3.0, 12.0], "weight": [0.125, 1.5, 9.0]},
    "catch_at_age": {"date": DAYS, "zone": ZONES, "age": [1.0, 2.0, 3.0], "catch": AMOUNTS},
    "survey_hauls": {"haul_id": IDS, "date": DAYS, "stratum": ZONES, "duration": [30.0, 7.5, 1.0]},
    "survey_lengths": {"haul_id": IDS, **FISH},
    "survey_fish": {"haul_id": IDS, **FISH, "age": [1.0, 2.0, 3.0], "mature": [0.0, 1.0, 1.0]},
    "survey_strata": {"stratum": ZONES, "area": AMOUNTS},
}


def text(table, sep=",", number="{:g}", marks=",.", date="%Y-%m-%d", name=str, cell=str, **dialect):
    def spell(value):
        if isinstance(value, float):
            return number.format(value).translate(str.maketrans(",.", marks))
        return value.strftime(date) if isinstance(value, datetime.date) else value

    writer = csv.writer(out := io.StringIO(), delimiter=sep, lineterminator="\n", **dialect)
    writer.writerow(map(name, table))
    writer.writerows([cell(spell(v)) for v in row] for row in zip(*table.values(), strict=True))
    return out.getvalue()


def lines(edit):
    return lambda table: "\n".join(edit(text(table).splitlines())) + "\n"


def zipped(table):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data/table.csv", text(table))
        archive.writestr("__MACOSX/data/._table.csv", "\0")
    return buffer.getvalue()


def with_total(table):
    total = [sum(column) if isinstance(column[0], float) else "" for column in table.values()]
    return text(
        {k: [*v, t] for (k, v), t in zip(table.items(), ["Total", *total[1:]], strict=True)}
    )


VARIANTS = {
    "clean": text,
    "bom": lambda t: text(t).encode("utf-8-sig"),
    "utf-16": lambda t: text(t, "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": lambda t: codecs.BOM_UTF16_BE + text(t).encode("utf-16-be"),
    "utf-16 unmarked": lambda t: text(t).encode("utf-16-le"),
    "utf-32": lambda t: text(t).encode("utf-32"),
    "cp1252": lambda t: text(t).encode("cp1252"),
    "one cp1252 letter in utf-8": lambda t: text(t).encode().replace("ø".encode(), b"\xf8"),
    "decomposed accents": lambda t: unicodedata.normalize("NFD", text(t)),
    "crlf": lambda t: text(t).replace("\n", "\r\n"),
    "cr": lambda t: text(t).replace("\n", "\r"),
    "cr cr lf": lambda t: text(t).replace("\n", "\r\r\n"),
    "mixed line ends": lambda t: text(t).replace("\n", "\r\n", 2),
    "no last line end": lambda t: text(t).rstrip(),
    "ctrl-z": lambda t: text(t) + "\x1a",
    "semicolons": lambda t: text(t, ";"),
    "tabs": lambda t: text(t, "\t"),
    "pipes": lambda t: text(t, "|"),
    "spaces": lambda t: text(t, " "),
    "sep line": lambda t: "sep=;\n" + text(t, ";"),
    "all quoted": lambda t: text(t, quoting=csv.QUOTE_ALL),
    "space before quotes": lambda t: text(t, quoting=csv.QUOTE_ALL).replace('","', '", "'),
    "space after quotes": lambda t: text(t, quoting=csv.QUOTE_ALL).replace('","', '" ,"'),
    "padded": lambda t: text(t, cell=" {}\u00a0".format, name="  {} ".format),
    "kept as text for Excel": lambda t: text(t, cell='="{}"'.format),
    "decimal comma": lambda t: text(t, ";", marks=".,"),
    "quoted decimal comma": lambda t: text(t, marks=".,"),
    "thousands commas": lambda t: text(t, number="{:,g}"),
    "thousands points": lambda t: text(t, ";", number="{:,.4f}", marks=".,"),
    "thousands spaces": lambda t: text(t, ";", number="{:,g}", marks="\u202f,"),
    "thousands apostrophes": lambda t: text(t, number="{:,g}", marks="'."),
    "exponents": lambda t: text(t, number="{:.6E}"),
    "trailing zeros": lambda t: text(t, number="{:.4f}"),
    "upper case header": lambda t: text(t, name=str.upper),
    "header in words": lambda t: text(t, name=lambda name: name.replace("_", " ").title()),
    "day first": lambda t: text(t, date="%d/%m/%Y"),
    "month first": lambda t: text(t, date="%m/%d/%Y"),
    "dotted dates": lambda t: text(t, date="%d.%m.%Y"),
    "short years": lambda t: text(t, date="%d/%m/%y"),
    "month names": lambda t: text(t, date="%d-%b-%Y"),
    "long dates": lambda t: text(t, date="%A, %B %d, %Y"),
    "compact dates": lambda t: text(t, date="%Y%m%d"),
    "times and zones": lambda t: text(t, date="%Y-%m-%dT23:30:00-05:00"),
    "title": lambda t: "Date and weight of landings\nSource: a, b; c\n\n" + text(t),
    "two-row header": lines(lambda rows: ["Details,Values", *rows]),
    "units row": lines(lambda rows: [rows[0], ",(unit)", *rows[1:]]),
    "ruled line": lines(lambda rows: [rows[0], "-----,-----", *rows[1:]]),
    "blank rows": lines(lambda rows: [*rows[:2], "", "  ", ",", *rows[2:], "", ""]),
    "comment": lines(lambda rows: [*rows[:2], "# checked, twice, by, a, b, c, d, e", *rows[2:]]),
    "repeated header": lines(lambda rows: [*rows[:2], rows[0], *rows[2:]]),
    "footnote": lines(lambda rows: [*rows, "", "Source: the harbour office"]),
    "totals row": with_total,
    "trailing separator": lines(lambda rows: [row + "," for row in rows]),
    "trailing separator below the header": lines(lambda r: [r[0], *(row + "," for row in r[1:])]),
    "offset table": lines(lambda rows: [",,", *(",," + row for row in rows)]),
    "column order": lambda t: text(dict(reversed(t.items()))),
    "notes column": lambda t: text({"remark": ['5" mesh', "two\nlines", ""], **t}),
    "gzip": lambda t: gzip.compress(text(t).encode()),
    "bzip2": lambda t: bz2.compress(text(t).encode()),
    "xz": lambda t: lzma.compress(text(t).encode(), preset=0),
    "zip": zipped,
    "parquet": lambda t: pd.DataFrame(t).assign(lists=[[1], [], [2]]).to_parquet(),
}


def assert_holds(frame, table):
    for name, values in table.items():
        assert (frame[name].dt.date if name == "date" else frame[name]).tolist() == values


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_input_reads_the_same(read, variant):
    for kind, table in TABLES.items():
        assert_holds(read(kind, VARIANTS[variant](table))[0], table)


@pytest.mark.parametrize("kind", TABLES)
def test_a_clean_file_gives_no_notice(read, kind):
    assert read(kind, text(TABLES[kind]))[1] == []


@pytest.mark.parametrize("kind", TABLES)
def test_workbook_with_a_cover_sheet_a_title_and_an_offset(read, workbook, kind):
    table = TABLES[kind]
    rows = [[None, *row] for row in [list(table), *zip(*table.values(), strict=True)]]
    frame, _ = read(kind, workbook(About=[["Read me"]], Data=[[], [None, "Title"], *rows]))
    assert_holds(frame, table)
    assert frame["row"].tolist() == [4, 5, 6]


def as_xls(rows):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            dated = isinstance(cell, datetime.date)
            sheet.write(i, j, cell, xlwt.easyxf(num_format_str="DD/MM/YY" if dated else "General"))
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize("kind", TABLES)
def test_workbook_of_excel_97(read, kind):
    table = TABLES[kind]
    frame, notices = read(kind, as_xls([list(table), *zip(*table.values(), strict=True)]))
    assert_holds(frame, table)
    assert notices == []


def test_typed_numbers_are_exact_but_text_cells_follow_the_decimal_mark(read, workbook):
    rows = [["year", "weight", "number"], [2018, "1.881,47", "1.665"], [2019, 2.125, "12"]]
    frame, _ = read("landings", workbook(Data=rows))
    assert frame[["weight", "number"]].to_numpy().tolist() == [[1881.47, 1665], [2.125, 12]]


def test_a_merged_name_fills_its_rows_and_a_whole_number_is_an_id(read, workbook):
    rows = [["landing_id", "sex", "length"], [7.0, "F", 30], [7, None, 31]]
    frame, _ = read("lengths", workbook(lambda book: book["A"].merge_cells("B2:B3"), A=rows))
    assert frame[["landing_id", "sex"]].to_numpy().tolist() == [["7", "F"], ["7", "F"]]


def test_two_likely_sheets_need_a_choice(read, refusal, workbook):
    book = workbook(Old=[["year", "effort"], [2018, 1]], New=[["year", "effort"], [2018, 2]])
    assert "`sheet:" in refusal("effort", book)[0].remedy
    assert "Did you mean 'New'" in refusal("effort", book, sheet="News")[0].remedy
    assert read("effort", book, sheet="new")[0]["effort"].tolist() == [2]


def test_single_precision_parquet_keeps_its_decimals(read):
    table = pd.DataFrame({"landing_id": [1], "length": pd.Series([30.1], dtype="float32")})
    assert read("lengths", table.to_parquet())[0]["length"].tolist() == [30.1]


@pytest.mark.parametrize(("zone", "encoding"), [("Баренцево", "cp1251"), ("东海", "gbk")])
def test_a_code_page_is_never_assumed_silently(read, zone, encoding):
    data = f"year,zone,effort\n2018,{zone},1\n".encode(encoding)
    (notice,) = read("effort", data)[1]
    assert (notice.code, notice.level) == ("encoding_assumed", "warning")
    frame, notices = read("effort", data, encoding=encoding)
    assert (frame["zone"].tolist(), notices) == ([zone], [])
