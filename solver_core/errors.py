"""Why the solver gives no timetable. Every message is written for a planner."""


class SolverError(Exception):
    pass


class BadProblem(SolverError):
    """The problem or the options make no sense."""


class TooLarge(BadProblem):
    """The chosen method would run out of memory."""


class Conflict(SolverError):
    """No timetable keeps all the rules."""

    def __init__(self, rules: tuple[str, ...], remedies: tuple[str, ...]) -> None:
        super().__init__(rules, remedies)
        self.rules = rules
        """Rules that cannot hold together, and could without any one of them."""
        self.remedies = remedies
        """The smallest change to each that helps."""

    def __str__(self) -> str:
        lines = [f"These rules cannot all be met: {'; '.join(self.rules)}."]
        if self.remedies:
            lines += ["Any one of these changes helps:", *(f"- {remedy}" for remedy in self.remedies)]
        return "\n".join(lines)


class Interrupted(SolverError):
    """Stop or the time limit came before any timetable that keeps the rules was found."""
