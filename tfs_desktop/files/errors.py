"""Why a file could not be read or written. Every message is for a planner, and names the cure."""


class FileError(Exception):
    pass


class BadFile(FileError):
    """It is missing, damaged, too large or of another kind."""


class NotAProject(BadFile):
    """A sound workbook of another kind, which may hold demand to import."""


class NewerFormat(BadFile):
    pass


class CannotWrite(FileError):
    """Whatever was at the path is intact."""


class Locked(CannotWrite):
    """Another program, usually Excel, has it open."""


class ChangedOnDisk(CannotWrite):
    """Someone else has saved it since it was read."""


class WouldReplace(CannotWrite):
    """It is an input, or may hold the planner's work."""


class DiskFull(CannotWrite):
    pass


class WouldLose(CannotWrite):
    """Something of the opened workbook, or of the project, cannot be kept; a copy can be saved without it."""

    def __init__(self, message: str, losses: tuple[str, ...] = ()) -> None:
        super().__init__("\n".join([message, *losses]))
        self.losses = losses
