"""What a reader has to say about a table."""

import warnings

from cio._errors import TableWarning


class Notes(list[str]):
    """How it was read. Those about rows that were left out unasked are in `left_out` too."""

    def __init__(self) -> None:
        super().__init__()
        self.left_out: list[str] = []

    def warn(self) -> None:
        """At the caller of the reader that calls this."""
        for text in self.left_out:
            warnings.warn(text, TableWarning, stacklevel=3)
