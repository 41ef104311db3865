"""Imports workbooks that use the less common parts of their format."""

import pytest
from importing import zipped

SHEET = "<worksheet><sheetData>{}</sheetData>{}</worksheet>"
HEADER = ["user", "item", "rating", "date"]


def text(value):
    return f'<c t="inlineStr"><is><t>{value}</t></is></c>'


def number(value, style=0):
    return f'<c s="{style}"><v>{value}</v></c>'


def links(**targets):
    each = (f'<Relationship Id="{t}" Type="x/{t}" Target="{p}"/>' for t, p in targets.items())
    return f"<Relationships>{''.join(each)}</Relationships>"


def workbook(*rows, header=HEADER, after="", properties="", formats=(14,), sheets=("one",)):
    """Its parts are in unusual places. Style n has the nth of the formats."""
    rows = [map(text, header), *rows]
    custom = "".join(
        f'<numFmt numFmtId="{200 + n}" formatCode="{code}"/>' for n, code in enumerate(formats)
    )
    ids = (code if isinstance(code, int) else 200 + n for n, code in enumerate(formats))
    styles = "".join(f'<xf numFmtId="{each}"/>' for each in (0, *ids))
    listed = "".join(f'<sheet name="{name}" r:id="worksheet"/>' for name in sheets)
    return zipped(
        {
            "_rels/.rels": links(officeDocument="/a/book.xml"),
            "a/_rels/book.xml.rels": links(worksheet="../Cells.xml", styles="looks.xml"),
            "a/book.xml": f"<workbook>{properties}<sheets>{listed}</sheets></workbook>",
            "a/looks.xml": f"<styleSheet>{custom}<cellXfs>{styles}</cellXfs></styleSheet>",
            "cells.xml": SHEET.format("".join(f"<row>{''.join(r)}</row>" for r in rows), after),
        }
    )


def rows_of(store):
    return store.export().decode().splitlines()[1:]


@pytest.mark.parametrize(
    ("day", "options"),
    [
        (45352, {}),
        (45352, {"formats": [57]}),
        (43890, {"properties": '<workbookPr date1904="1"/><x15:workbookPr/>'}),
    ],
)
def test_dates_follow_the_style_and_the_epoch(store, day, options):
    done = store.put(workbook([text("a"), text("x"), number(4), number(day, 1)], **options))
    assert done.returncode == 0, done.stderr
    assert rows_of(store) == ["a,x,4,1709251200"]


def test_escapes_merged_cells_and_padded_formats(store):
    day = number(45352, 1)
    data = workbook(
        [text("a_x005F_x0041__xD83D__xDE00_"), text("x"), number(4.5, 2), day],
        ["<c/>", text("y"), number(2, 2), day],
        after='<mergeCells><mergeCell ref="A2:A3"/></mergeCells>',
        formats=[14, r"0.00\ _D_M"],
    )
    assert store.put(data).returncode == 0
    assert rows_of(store) == ["a_x0041_😀,x,4.5,1709251200", "a_x0041_😀,y,2,1709251200"]


def test_cells_that_have_lost_their_values_are_named(store):
    done = store.put(
        workbook(
            [text("a"), '<c t="e"><v>#REF!</v></c>', number(1)],
            [text("b"), text("x"), "<c><f>1+1</f><v/></c>"],
            [number("1.234567890123457E+18"), text("x"), number(1)],
            header=HEADER[:3],
        )
    )
    assert "line 2: the item is a spreadsheet's error" in done.stderr
    assert "line 3: the rating is a formula with no saved value" in done.stderr
    assert "a spreadsheet has rounded" in done.stderr


def test_the_command_in_a_refusal_chooses_a_sheet_within_an_archive(store):
    book = workbook([text("a"), text("x"), number(4), number(45352, 1)], sheets=["one", "two"])
    store.follow(store.put(zipped({"in/book.xlsx": book})))
    assert rows_of(store) == ["a,x,4,1709251200"]
