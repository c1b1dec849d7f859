"""The cases in a CSV file, as spreadsheets in any language save it."""

import csv
import io
import itertools
import re
from typing import Any, TypeAlias

from ddla.errors import InputError
from ddla.model.loading import parse_override
from ddla.model.problem import Problem
from ddla.model.spelling import suggestion

Values: TypeAlias = dict[str, Any]
Rows: TypeAlias = list[tuple[int, list[str]]]  # each with its line number

_NUMBER = re.compile(r"(?P<digits>[-+]?[.,]?\d[\d.,' ]*?)(?P<power>[eE][-+]?\d+)? ?(?P<percent>%?)")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,250: a thousand and more, or one?
# These would pass for arithmetic: a date, and an accountant's negative number.
_MISTAKEN = re.compile(r"\d+([-/.])\d+\1\d+|\([\d.,]+\)")
_LABEL = re.compile(r"title|case|name|id|label|description|(note|remark|comment)s?", re.IGNORECASE)
_TYPOGRAPHY = str.maketrans("\u2212\u2013\xa0\u202f\u2009\u2019", "--   '", "\u200b\ufeff")


def read_cases(text: str, problem: Problem) -> list[Values]:
    text = re.sub(r'\A"?sep=.*', "", text).translate(_TYPOGRAPHY)
    tables = {delimiter: _from_header_on(text, delimiter, problem) for delimiter in "\t,;|"}
    delimiter = max(tables, key=lambda each: len(tables[each][0][1]) if tables[each] else 0)
    if len(tables[delimiter]) < 2:
        remedy = (
            "Put keys such as materials.soil.cohesion in one row, and a case in each row below."
        )
        raise InputError("no cases were found", remedy)
    (line, header), *rows = tables[delimiter]
    keys = [name and _key(name, problem) for name in header]
    for name, key in zip(header, keys, strict=True):
        if key is None:
            remedy = suggestion(
                name.partition(".")[0], [*problem.parameters, *Problem.model_fields]
            )
            raise InputError(f"the column '{name}' names no key", remedy, f"line {line}")
        if key not in ("", "title") and keys.count(key) > 1:
            raise InputError(f"there are two columns '{name}'", "Delete one.", f"line {line}")
    mark = _decimal_mark(rows, delimiter)
    cases = []
    for line, cells in rows:
        if cells == header or cells[0].lower() in ("total", "sum"):
            continue
        values: Values = {}
        for key, cell in itertools.zip_longest(keys, cells):
            if cell and not key:
                remedy = "Name its column, or put a value that holds a comma in quotes."
                raise InputError(f"'{cell}' stands under no key", remedy, f"line {line}")
            if cell and key == "title":
                values[key] = f"{values[key]}; {cell}" if key in values else cell
            elif cell and key:
                values[key] = _value(cell, mark, f"line {line}, {key}")
        cases.append(values)
    return cases


def _from_header_on(text: str, delimiter: str, problem: Problem) -> Rows:
    """The rows that hold anything, from the first that names a key: a title may stand above."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"not a CSV file ({error})", "Save the sheet as CSV.") from None
    filled = (row for row in rows if any(row[1]) and not row[1][0].startswith("# "))
    return list(itertools.dropwhile(lambda row: not any(_key(c, problem) for c in row[1]), filled))


def _key(name: str, problem: Problem) -> str | None:
    """The dotted key that a column's name stands for. A parameter may go by its bare name."""
    known = {
        each.lower(): each for each in (*problem.parameters, *problem.materials, *problem.variables)
    }
    table, *rest = name.split(".")
    if not rest:
        parameter = name if name in problem.parameters else known.get(name.lower())
        if parameter in problem.parameters:
            return f"parameters.{parameter}"
        return "title" if _LABEL.fullmatch(name) else None
    if table.lower() not in Problem.model_fields or re.search(r"[\t,;|]", name):
        return None
    steps = name.lower().split(".")
    if steps[0] in ("parameters", "materials", "variables"):  # whose names are the user's own
        steps[1] = rest[0] if rest[0] in known.values() else known.get(steps[1], rest[0])
    return ".".join(steps)


def _decimal_mark(rows: Rows, delimiter: str) -> str | None:
    """That of the numbers which leave no doubt. None if they say nothing, or disagree."""
    numbers = [found["digits"] for _, row in rows for found in map(_NUMBER.fullmatch, row) if found]
    marks = set()
    for digits in numbers:
        last = re.sub(r"[^.,]", "", digits)[-1:]
        if last and digits.count(last) == 1 and not _AMBIGUOUS.fullmatch(digits):
            marks.add(last)
    if not marks and delimiter != ";" and not any("," in digits for digits in numbers):
        return "."
    return marks.pop() if len(marks) == 1 else None


def _value(cell: str, mark: str | None, place: str) -> Any:
    cell = cell.removeprefix("'")  # how a spreadsheet is told that this is text
    if _MISTAKEN.fullmatch(cell) and not re.fullmatch(r"\d{1,3}(\.\d{3})+", cell):
        remedy = "Format the cell as a plain number."
        raise InputError(f"'{cell}' looks like a date or an amount in brackets", remedy, place)
    if number := _NUMBER.fullmatch(cell):
        return _number(number, mark, place)
    if cell.lower() in ("true", "false"):
        return cell.lower() == "true"
    return parse_override(f"{place}={cell}")[1]


def _number(number: re.Match[str], mark: str | None, place: str) -> float:
    digits = number["digits"]
    whole, _, fraction = digits.partition(mark or "\0")
    grouped = re.fullmatch(r"[-+]?(\d*|[1-9]\d{0,2}([.,' ]\d{3})+)", whole)
    if not grouped or not (fraction or "0").isdecimal() or (not mark and re.search("[.,]", whole)):
        remedy = (
            "Use one decimal mark in the whole file, and no thousands separators: 1.25 or 1250."
        )
        raise InputError(f"the number '{number[0]}' is ambiguous", remedy, place)
    whole = re.sub(r"[.,' ]", "", whole)
    value = float(f"{whole}.{fraction}{number['power'] or ''}") / (100 if number["percent"] else 1)
    return int(value) if value.is_integer() and abs(value) < 1e15 else value
