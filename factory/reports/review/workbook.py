"""The announcement as a workbook. Text is always written as text, never as a formula or a link."""

import io
import math
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from typing import Any

import xlsxwriter

from factory.basics.arrays import Columns
from factory.reports.context import records

_INK = "#14304f"
_WIDEST = 70
_A4 = 9  # Excel's number for it
_ABOUT = ("security_id", "name", "country")
_GROUP_COLUMNS = ("name", "securities", "parent_weight", "current_weight", "weight")


def workbook_bytes(context: Mapping[str, Any], trading: Mapping[str, Columns]) -> bytes:
    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    # The announcement's date in place of the clock's, so that the same inputs give the same bytes.
    created = datetime.combine(context["dates"][0]["date"], time())
    book.set_properties({"title": context["index"]["name"], "created": created})
    writer = _Writer(book)
    writer.summary(context)
    writer.table("Constituents", context["constituents"], labels=context["labels"])
    # At a first construction they would repeat the constituents.
    changes = [
        {**row, "current_weight": math.nan}
        if row["change"] == "addition"
        else {**row, "current_weight": row["weight"] or math.nan, "weight": math.nan}
        for row in ([] if context["is_first"] else _rows(context["changes"]))
    ]
    writer.table("Changes", changes, (*_ABOUT, "change", "reason", "current_weight", "weight"))
    for title, rows in (
        ("Migrations", _rows(context["migrations"])),
        ("Markets", context["markets"]),
    ):
        if rows:
            writer.table(title, rows)
    writer.table("Countries", context["countries"], _GROUP_COLUMNS)
    writer.table("Sectors", context["sectors"], _GROUP_COLUMNS)
    before = "parent_weight" if context["figures"]["turnover"] is None else "current_weight"
    moves = [
        {**row, before: row["before"]} for row in (*context["increases"], *context["decreases"])
    ]
    writer.table("Largest moves", moves, (*_ABOUT, before, "weight", "change"))
    notices = [
        {**notice, "detail": detail}
        for notice in context["notices"]
        for detail in notice["details"] or [""]
    ]
    writer.table("Notices", notices, ("level", "message", "detail"))
    for name, table in trading.items():
        writer.table(name.title(), records(table), list(table))
    book.close()
    return content.getvalue()


def _rows(by_country: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    return [row for country in by_country for row in country["rows"]]


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        header = {"bold": True, "font_color": "white", "bg_color": _INK}
        self._header = book.add_format(header)
        # The indent keeps it clear of the filter's button.
        self._number_header = book.add_format({**header, "align": "right", "indent": 2})
        self._share = book.add_format({"num_format": "0.0000%"})
        self._factor = book.add_format({"num_format": "#,##0.0000"})
        self._large = book.add_format({"num_format": "#,##0"})

    def _sheet(self, title: str) -> Any:
        """It prints one page wide, so that a weight stays beside its name."""
        sheet = self._book.add_worksheet(title)
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def summary(self, context: Mapping[str, Any]) -> None:
        sheet = self._sheet("Summary")
        add = self._book.add_format
        sheet.hide_gridlines(2)
        for column, width in enumerate((20, 18, 95)):
            sheet.set_column(column, column, width)
        sheet.write_string(
            0, 0, context["index"]["name"], add({"bold": True, "font_size": 16, "font_color": _INK})
        )
        kind = "Preview" if context["is_preview"] else "Pro forma"
        sheet.write_string(
            1, 0, f"{kind}, {context['review']['title']} review. {context['banner']}".strip()
        )
        wrapped = add({"text_wrap": True, "valign": "top"})
        bold = add({"bold": True})
        sheet.merge_range(3, 0, 3, 2, "", wrapped)
        sheet.write_string(3, 0, context["summary"], wrapped)
        sheet.set_row(3, 48)
        figures = context["figures"]
        lines = [
            (row["name"], row["date"], row["meaning"], "d mmm yyyy") for row in context["dates"]
        ]
        lines += [
            (name.title(), figures[name], "", "#,##0")
            for name in ("constituents", "issuers", "additions", "deletions")
        ]
        lines.append(
            (
                "One-way turnover",
                figures["turnover"],
                "Half the sum of absolute weight changes.",
                "0.00%",
            )
        )
        for row, (name, value, meaning, form) in enumerate(lines, 5):
            sheet.write_string(row, 0, name, bold)
            self._cell(sheet, row, 1, value, add({"num_format": form, "align": "left"}))
            sheet.write_string(row, 2, meaning)
        share = add({"num_format": "0.00%", "align": "left"})
        for exhibit in context["exhibits"]:
            row += 2
            sheet.write_string(row, 0, exhibit["title"], bold)
            for name, values in exhibit["rows"]:
                for header, value in zip(exhibit["headers"], values, strict=True):
                    row += 1
                    sheet.write_string(row, 0, name, bold)
                    sheet.write_number(row, 1, value, share)
                    sheet.write_string(row, 2, header)
            for remark in exhibit["remarks"]:
                row += 1
                sheet.write_string(row, 0, remark)

    def table(
        self,
        title: str,
        rows: Sequence[Mapping[str, Any]],
        columns: Sequence[str] = (),
        labels: Mapping[str, str] | None = None,
    ) -> None:
        sheet = self._sheet(title)
        sheet.repeat_rows(0)
        columns = columns or list(rows[0])
        for column, name in enumerate(columns):
            values = [row[name] for row in rows]
            texts = [len(value) for value in values if isinstance(value, str)]
            style = None if texts else self._number_style(name, values)
            header = (labels or {}).get(name, name)
            width = max([len(header) + 4, 20 * (style is self._large), 10, *texts]) + 2
            sheet.set_column(column, column, min(width, _WIDEST))
            sheet.write_string(0, column, header, self._header if texts else self._number_header)
            for row, value in enumerate(values, 1):
                if value != "":
                    self._cell(sheet, row, column, value, style)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), len(columns) - 1)

    def _number_style(self, name: str, values: Sequence[float]) -> Any:
        if name.endswith(("weight", "coverage")) or name == "change":
            return self._share
        known = [abs(value) for value in values if not math.isnan(value)]
        if max(known, default=0) >= 1e6:
            return self._large
        return (
            self._factor
            if name == "constraint_factor" or any(value % 1 for value in known)
            else None
        )

    @staticmethod
    def _cell(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
        if isinstance(value, str):
            # The library passes text in <r> tags through as raw XML.
            is_markup = value.startswith("<r>") and value.endswith("</r>")
            sheet.write_string(row, column, f"{value} " if is_markup else value, style)
        elif isinstance(value, date):
            sheet.write_datetime(row, column, value, style)
        elif value is not None and not math.isnan(value):
            sheet.write_number(row, column, value, style)
