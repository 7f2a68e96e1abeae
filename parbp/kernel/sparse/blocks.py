"""The block-triangular form of a square system, from its pattern alone."""

from parbp.polling import poll

Pattern = list[list[int]]  # by row, its columns


def block_numbers(pattern: Pattern) -> list[int] | None:
    """By row, a number such that a block needs only the columns of blocks with no higher one.

    None if the rows cannot each be given a column of their own.
    """
    row_of = _matching(pattern)
    if row_of is None:
        return None
    return _components([[row_of[c] for c in columns if c in row_of] for columns in pattern])


def _matching(pattern: Pattern) -> dict[int, int] | None:
    """By column, its row. Each row takes the shortest augmenting path."""
    row_of: dict[int, int] = {}
    column_of: dict[int, int] = {}
    for start in sorted(range(len(pattern)), key=lambda row: len(pattern[row])):
        poll()
        reached_from: dict[int, int] = {}
        queue, free = [start], None
        for row in queue:
            fresh = [column for column in pattern[row] if column not in reached_from]
            reached_from.update(dict.fromkeys(fresh, row))
            free = next((column for column in fresh if column not in row_of), None)
            if free is not None:
                break
            queue.extend(row_of[column] for column in fresh)
        if free is None:
            return None
        while free is not None:
            row = row_of[free] = reached_from[free]
            column_of[row], free = free, column_of.get(row)
    return row_of


def _components(needs: Pattern) -> list[int]:
    """Tarjan's strongly connected components, each numbered after those that it needs."""
    found, low, number = ([-1] * len(needs) for _ in range(3))
    unplaced: list[int] = []
    visits = count = 0
    for start in range(len(needs)):
        path = [(start, iter(needs[start]))] if found[start] < 0 else []
        while path:
            row, others = path[-1]
            if found[row] < 0:
                poll()
                found[row] = low[row] = visits = visits + 1
                unplaced.append(row)
            for other in others:
                if found[other] < 0:
                    path.append((other, iter(needs[other])))
                    break
                if number[other] < 0:
                    low[row] = min(low[row], found[other])
            else:
                path.pop()
                if path:
                    low[path[-1][0]] = min(low[path[-1][0]], low[row])
                if low[row] == found[row]:
                    while number[row] < 0:
                        number[unplaced.pop()] = count
                    count += 1
    return number
