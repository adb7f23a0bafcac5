"""The one exception that users are meant to see."""


class InputError(ValueError):
    """Something that the user can mend. The command line prints it and exits with status 2."""

    def __init__(self, cause: str, key: str = "", remedy: str = "", file: str = "") -> None:
        super().__init__(cause, key, remedy, file)
        self.cause, self.key, self.remedy, self.file = cause, key, remedy, file

    def __str__(self) -> str:
        message = ": ".join(part for part in (self.file, self.key, self.cause) if part)
        return f"{message.rstrip('.')}. {self.remedy}" if self.remedy else message

    def in_file(self, file: str) -> "InputError":
        """The same error, naming `file` unless it names one already."""
        return InputError(self.cause, self.key, self.remedy, self.file or file)
