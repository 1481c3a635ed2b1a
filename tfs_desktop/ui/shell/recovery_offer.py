"""Offers the work that a crash left unsaved, until the planner takes it or discards it."""

import datetime as dt

from PySide6.QtCore import Signal

from tfs_desktop.ui.shell.recovery import Copy, abandoned_copies
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import Banner, button
from tfs_desktop.ui.widgets.theme import Tone


class RecoveryOffer(Banner):
    accepted = Signal(Copy)

    def __init__(self) -> None:
        recover = button("Recover", lambda: self.accepted.emit(self._copies[-1]), primary=True)
        discard = button("Discard", lambda: self._discard())
        super().__init__(recover, discard)

        self._copies = abandoned_copies()
        self._offer()

    def withdraw(self, copy: Copy) -> None:
        self._copies.remove(copy)
        self._offer()

    def postpone(self) -> None:
        """Leave the copies for the next window to offer."""
        for copy in self._copies:
            copy.release()

    def _discard(self) -> None:
        copy = self._copies[-1]
        if dialogs.ask(
            self,
            f"Discard the unsaved work on {copy.origin().name}?",
            "It cannot be brought back.",
            "Discard",
        ):
            copy.delete()
            self.withdraw(copy)

    def _offer(self) -> None:
        if not self._copies:
            self.say("")
            return
        copy = self._copies[-1]
        when = dt.datetime.fromtimestamp(copy.workbook.stat().st_mtime)
        words = f"The app closed before your work on {copy.origin().name} was saved."
        self.say(f"{words} A copy was kept at {when:%H:%M} on {when.day} {when:%B}.", Tone.WARNING)
