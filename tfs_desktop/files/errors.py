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


class DiskFull(CannotWrite):
    pass


class WouldLose(CannotWrite):
    """Saving over the file would lose something that it holds; a copy can be saved."""
