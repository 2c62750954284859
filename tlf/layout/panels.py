"""The split of a table that is too wide into panels, each of which repeats the keys."""

from collections.abc import Sequence

from tlf.layout.table import Column


def split(columns: Sequence[Column], widths: Sequence[int], room: int) -> list[list[int]]:
    """The columns of each panel: as few panels as keep the spanning headings whole, about equally full."""
    keys = [place for place, column in enumerate(columns) if column.key]
    others = [place for place, column in enumerate(columns) if not column.key]
    if sum(widths) <= room or not others:
        return [list(range(len(columns)))]
    free = room - sum(widths[place] for place in keys)
    groups = _groups(columns, others, widths, free, 0)
    panels = _pack(groups, widths, free)
    for narrower in range(free, 0, -max(free // 50, 1)):
        if len(even := _pack(groups, widths, narrower)) > len(panels):
            break
        panels = even
    return [sorted(keys + panel) for panel in panels]


def _groups(
    columns: Sequence[Column], places: Sequence[int], widths: Sequence[int], free: int, depth: int
) -> list[list[int]]:
    """The runs of columns that stay together: those under one heading, at the outermost depth at which they fit."""
    runs: list[list[int]] = []
    for place in places:
        shared = columns[place].spans[: depth + 1]
        if runs and len(shared) > depth and shared == columns[runs[-1][0]].spans[: depth + 1]:
            runs[-1].append(place)
        else:
            runs.append([place])
    groups = []
    for run in runs:
        fits = len(run) == 1 or sum(widths[place] for place in run) <= free
        groups += [run] if fits else _groups(columns, run, widths, free, depth + 1)
    return groups


def _pack(groups: Sequence[list[int]], widths: Sequence[int], free: int) -> list[list[int]]:
    panels: list[list[int]] = [[]]
    for group in groups:
        if panels[-1] and sum(widths[place] for place in panels[-1] + group) > free:
            panels.append([])
        panels[-1] += group
    return panels
