"""Split a table's rows into the groups of a fit."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

from lamprey.config.study.fit import MAX_GROUPS, Group
from lamprey.errors import InputError, suggest
from lamprey.observations.cells import Cell, is_missing, key, quote, show
from lamprey.observations.grid import Column, Frame, listing
from lamprey.observations.numbers import plain_number
from lamprey.remarks import Tell, note


def split_rows(
    frame: Frame,
    by: Column,
    rows: Iterable[int],
    observed: Collection[int],
    named: Iterable[str],
    tell: Tell,
) -> dict[str, list[int]]:
    """The rows of each group, by its name. Neither names nor order depend on that of the rows.

    A row that is not among the `observed` has nothing to lose, so it may lack a group.
    """
    real_names = {"none", *map(key, named)}  # a treatment is often called 'none'
    blanks = {cell for cell in set(by.cells) if is_missing(cell) and key(cell) not in real_names}
    identities = {cell: group_identity(cell) for cell in set(by.cells) - blanks - {""}}
    members: dict[str | float, list[int]] = {}
    for row in rows:
        if by.cells[row] in identities:
            members.setdefault(identities[by.cells[row]], []).append(row)
        elif row in observed:
            if_meant = " If it is a group's name, list it under 'groups'." if by.cells[row] else ""
            raise frame.error(
                by,
                row,
                "names no group. Write the group in every row, or keep only some groups with the "
                f"option `rows`.{if_meant}",
            )
    if len(members) > MAX_GROUPS:
        raise InputError(
            f"{frame.place}: column {quote(by.name)} has {len(members):,} groups, more than the "
            f"limit of {MAX_GROUPS}. Keep some with the option `rows`, or change 'by'."
        )
    groups = {}
    for identity in sorted(members, key=_natural_order):
        spellings = Counter(show(by.cells[row]) for row in members[identity])
        name = max(sorted(spellings), key=spellings.__getitem__)
        if len(spellings) > 1:
            tell(
                note(
                    "spellings_merged",
                    f"{listing(sorted(spellings))} in column {quote(by.name)} count as one group.",
                )
            )
        groups[name] = members[identity]
    return groups


def settings_by_group(
    frame: Frame,
    by: Column,
    names: Collection[str],
    settings: dict[str, Group],
    tell: Tell,
) -> dict[str, Group]:
    """The entries of a fit's `groups`, under the table's spelling."""
    spelling = {group_identity(name): name for name in names}
    in_table = set(map(group_identity, set(by.cells)))
    written_as: dict[str, str] = {}
    for written in settings:
        if (identity := group_identity(written)) not in in_table:
            raise InputError(
                f"{frame.place}: 'groups' names {quote(written)}, but no row has that in column "
                f"{quote(by.name)}. {suggest(written, names)}"
            )
        if identity not in spelling:
            tell(
                note(
                    "group_not_chosen",
                    f"'groups' names {quote(written)}, but none of its rows is among those chosen.",
                )
            )
        elif (earlier := written_as.setdefault(spelling[identity], written)) != written:
            raise InputError(
                f"{frame.place}: under 'groups', {quote(earlier)} and {quote(written)} are the "
                "same group. Merge their settings."
            )
    return {name: settings[written] for name, written in written_as.items()}


def group_identity(cell: Cell) -> str | float:
    """Equal for the cells that the option `rows` takes for the same."""
    number = plain_number(cell)
    return key(cell) if number is None else number


def _natural_order(identity: str | float) -> tuple[float, str, str]:
    """Numbers first, and plot 2 before plot 10."""
    if isinstance(identity, float):
        return identity, "", ""
    return float("inf"), re.sub(r"\d+", lambda digits: digits[0].zfill(20), identity), identity
