"""How a statistic says that the data cannot give it."""


class NotEstimable(Exception):
    """The data cannot give this result. The reason is a lower-case phrase that fits into a table's footnote."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason
