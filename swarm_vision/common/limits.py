"""Stated limits on input. Each is set above real use, and input beyond it is refused at once."""

from swarm_vision.common.errors import InputError

MAX_ROBOTS = 10_000
"""Robots in one scenario."""

MAX_BEAMS = 20_000
"""Beams in one scan."""

MAX_IMAGE_PIXELS = 4096 * 4096
"""Pixels in one image."""

MAX_YAML_BYTES = 2 * 1024**2
"""Bytes in one scenario, fleet or sweep file."""

MAX_YAML_DEPTH = 20
"""Levels of nesting in a YAML file."""

MAX_YAML_NODES = 200_000
"""Values in a YAML file, with aliases expanded."""

MAX_TRACK_SAMPLES = 50_000_000
"""Poses (robots times frames) that one run keeps in memory."""

MAX_TABLE_BYTES = 2**30
"""Bytes in one track table, unpacked; in Parquet, those of its text."""

MAX_TABLE_CELLS = 4 * MAX_TRACK_SAMPLES
"""Cells in one table or values in one array: an id, a time, x and y for each pose."""

MAX_WORKBOOK_CELLS = 50_000_000
"""Cells in one workbook, with the empty ones between: more than fit into `MAX_TABLE_BYTES`."""

MAX_SHEET_ROWS = 2**20
"""Rows in one sheet of a workbook. This is Excel's own limit."""

MAX_CELL_LENGTH = 32_767
"""Length of one name or cell of text. This is Excel's own limit."""

MAX_INDIVIDUALS = 1_000_000
"""Individuals in one array, or names in one list."""

MAX_RECORD_BYTES = 2**30
"""Bytes in one message or chunk of a bag, unpacked."""


def check_size(file: object, amount: int, limit: int, what: str) -> None:
    """Refuse a recording's `file` if it has more than `limit` of `what`, such as "rows"."""
    if amount > limit:
        raise InputError(
            f"'{file}' is too large: it exceeds the limit of {limit:,} {what}; "
            "export a shorter stretch, or only the ids, times and positions"
        )
