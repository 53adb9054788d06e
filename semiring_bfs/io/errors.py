"""Why a file cannot be read."""


class FileFault(ValueError):
    """What is wrong with a file, and where. `read_graph` adds the file's name."""

    def __init__(self, cause: str, line: int | None = None, file: str | None = None) -> None:
        super().__init__(cause, line, file)
        self.cause, self.line, self.file = cause, line, file

    def __str__(self) -> str:
        place = [self.file] if self.file else []
        place += [f"line {self.line}"] if self.line else []
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class NotShareable(Exception):
    """This input must be read whole, by one rank."""
