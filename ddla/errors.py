"""The exceptions that ddla raises. Each reads as a complete message to the user."""


class DdlaError(Exception):
    """The base of every error that ddla raises on purpose."""


class InputError(DdlaError, ValueError):
    """Bad input: what is wrong, how to mend it, and the key and file where it stands."""

    def __init__(self, fault: str, remedy: str = "", key: str = "", file: str = "") -> None:
        super().__init__(fault, remedy, key, file)
        self.fault, self.remedy, self.key, self.file = fault, remedy, key, file

    def __str__(self) -> str:
        where = "".join(f"{part}: " for part in (self.file, self.key) if part)
        return f"{where}{self.fault.rstrip('.')}. {self.remedy}".rstrip()

    def in_file(self, file: object) -> "InputError":
        """The same error, naming `file` unless it names one already."""
        return InputError(self.fault, self.remedy, self.key, self.file or str(file or ""))


class RunError(DdlaError):
    """A worker or the machine failed. The checkpoint is kept."""


class WorkerLostError(RunError):
    """A worker vanished from a pool that can carry on without it."""


class StoppedError(DdlaError):
    """A signal or the time limit stopped the run, after its checkpoint was written."""
