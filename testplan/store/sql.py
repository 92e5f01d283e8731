"""Text as SQL, for the places where a parameter cannot stand: views, macros and file names."""

import glob
from pathlib import Path


def literal(text: str) -> str:
    whole = text.encode("utf-8", "backslashreplace").decode()  # a file name may hold half a character
    return "'" + whole.replace("'", "''").replace("\0", "\\0") + "'"


def path_literal(path: Path) -> str:
    """A path for a function that would take it as a pattern, or as an address on the network."""
    return literal(glob.escape(str(path.absolute())))
