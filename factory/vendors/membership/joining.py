"""The files of a members table as one: spells, with any file of changes laid over them."""

from collections.abc import Sequence
from dataclasses import replace

from factory.basics.weekdays import iso
from factory.errors import warning
from factory.files.merging import fill_gaps
from factory.files.table import Table
from factory.vendors.membership.forms import MembersFile
from factory.vendors.membership.spells import as_table, spells_in, with_changes


def members_table(files: Sequence[MembersFile]) -> Table:
    tables = [
        replace(each.table, problems=[*each.table.problems, *each.table.duplicates()])
        for each in files
        if not each.changes
    ]
    changes = [change for each in files for change in each.changes]
    survivors = [each.of_survivors for each in files if each.of_survivors]
    known = fill_gaps(tables) if tables else as_table([], "")
    if not changes:
        return replace(known, notices=[*known.notices, *survivors])

    spells, idle = with_changes(spells_in(known), changes)
    table = as_table(spells, "")
    name = " and ".join(each.table.name for each in files if each.changes)
    notices = [*known.notices, *(n for each in files if each.changes for n in each.table.notices)]
    first = min(change.day for change in changes)
    opens_with_a_list = all(s.start >= first for s in spells)
    if not len(known) and not opens_with_a_list:
        message = (
            f"{name} names only the securities that joined or left, so the index lacks those that "
            "stayed. Add a full list of any day as a second --table members=FILE."
        )
        notices.append(warning(message))
    if survivors:
        message = f"Before {iso(first)}, where {name} begins, the members are only the survivors."
        notices.append(warning(message))
    if idle:
        details = (f"row {each.place.row}: {each.security}" for each in idle)
        notices.append(
            warning(f"{name}: members join twice or leave twice. The first counts.", details)
        )
    return replace(table, problems=known.problems, notices=notices)
