"""Writing logs for tests. A log is a list of rows of cells, in which rows[i] is line i + 1."""

from decimal import Decimal

from reachcert.scenario.document import bundled


def bundled_cart_log():
    """The text of the log that comes with the package."""
    return bundled()["logged_cart"].with_suffix(".csv").read_text()


def first_cart_rows():
    """The first 50 lines of the cart's log, under a header with no units."""
    data_lines = bundled_cart_log().splitlines()[1:50]
    return [["t", "x", "y", "ux", "uy"], *(line.split(",") for line in data_lines)]


def written(rows, separator=","):
    """The rows as the text of a file."""
    return "".join(separator.join(row) + "\n" for row in rows)


def saved(folder, content):
    """The path of a new log with these rows, this text or these bytes."""
    if isinstance(content, list):
        content = written(content)
    if isinstance(content, str):
        content = content.encode()
    path = folder / "log.csv"
    path.write_bytes(content)
    return path


def with_cell(rows, line, column, cell):
    """A copy of the rows with one cell replaced."""
    changed = [list(row) for row in rows]
    changed[line - 1][column] = cell
    return changed


def with_numbers(rows, rewrite):
    """A copy of the rows in which every cell below the header has been rewritten."""
    header, *data = rows
    changed = [header]
    for row in data:
        changed.append([rewrite(cell) for cell in row])
    return changed


def with_times(rows, name, change):
    """A copy of the rows in which the time has another name, and each of its values is changed."""
    header, *data = rows
    changed = [[name, *header[1:]]]
    for time, *others in data:
        changed.append([str(change(Decimal(time))), *others])
    return changed
