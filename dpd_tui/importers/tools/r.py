"""R's write.table, whose header has no cell above the row names."""

import itertools
import re
from dataclasses import replace

from dpd_tui.importers.rows import HEAD_ROWS, Rows
from dpd_tui.importers.sheet import Sheet


def read(file: Rows, sheet: Sheet) -> Sheet | None:
    body = list(itertools.islice(filter(sheet.is_data, sheet.rows()), HEAD_ROWS))
    names, width = [row[0] for row in body], len(sheet.header)
    if not file.separator or not body or len(set(names)) < len(names):
        return None
    if any(len(row) <= width or any(map(str.strip, row[width + 1 :])) for row in body):
        return None
    # The extra cell could also come of a decimal comma, or of a separator that ends each line.
    # But R alone quotes a row's name and not its numbers.
    quoted = re.compile(rf'"[^"]*"{re.escape(file.separator)}(.*{re.escape(file.separator)})?[-\d]')
    by_r = any(quoted.match(line) for line in file.first_lines)
    filled = any(row[width].strip() for row in body)
    numbered = all(name.isdecimal() for name in names)
    if (filled and (by_r or file.separator != ",")) or (by_r and numbered):
        return replace(sheet, kind=f"{sheet.kind}, as from R", header=["", *sheet.header])
    return None
