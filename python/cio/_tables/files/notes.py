"""What a reader has to say about a table."""


class Notes(list[str]):
    """All that was assumed. Some of it is among the `doubts`, which could well spoil a fit."""

    def __init__(self) -> None:
        super().__init__()
        self.doubts: list[str] = []

    def doubt(self, text: str) -> None:
        self.append(text)
        self.doubts.append(text)
