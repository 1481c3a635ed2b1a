"""The search as it goes: stage, time, gap, and the bounds by iteration."""

from collections.abc import Sequence

from PySide6.QtCore import QElapsedTimer, QTimer
from PySide6.QtWidgets import QSizePolicy, QWidget

from solver_core import Iteration, Method, Options, Progress, RouteEvaluation, Status
from solver_core.data.results import SearchOutcome, gap_minutes
from tfs_desktop.project.values import counted
from tfs_desktop.reports.plots.search import search_drawings
from tfs_desktop.reports.wording import GAP_MEANING, GAP_MINUTES_MEANING, in_minutes, percent
from tfs_desktop.ui.widgets.basics import column, row
from tfs_desktop.ui.widgets.card import Card
from tfs_desktop.ui.widgets.plots.plot import Plot

_ENDINGS = {Status.OPTIMAL: "Finished", Status.TIME_LIMIT: "Time limit reached", Status.STOPPED: "Stopped"}


class Monitor(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.stage = Card("", "What the search is doing.")
        self.elapsed = Card("Elapsed", "The time since the search began.")
        self.gap = Card("Gap", GAP_MEANING)
        self.gap_minutes = Card("As waiting", GAP_MINUTES_MEANING)
        self.bounds, self.gaps, self.cuts = Plot(), Plot(), Plot()
        self.cuts.setToolTip("A cut is what the search learns about one day from trying one timetable.")
        self._options = Options()
        self._iterations: Sequence[Iteration] | None = None
        self._clock = QElapsedTimer()
        self._ticker = QTimer(self, interval=100)
        self._ticker.timeout.connect(self._tick)
        cards = row((self.stage, 8), (self.elapsed, 5), (self.gap, 4), (self.gap_minutes, 5))
        # Or they jitter with their figures.
        for card in (self.stage, self.elapsed, self.gap, self.gap_minutes):
            card.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        plots = row((self.bounds, 3), (column(self.gaps, self.cuts), 2))

        for plot in (self.bounds, self.gaps, self.cuts):
            plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setLayout(column(cards, (plots, 1)))
        self.reset()

    def reset(self, options: Options | None = None) -> None:
        self._options = options or Options()
        self._ticker.stop()
        self.stage.show_value("Ready")
        self.elapsed.show_value("–")
        self.cuts.setVisible(self._options.method is Method.BENDERS)
        self._plot((), None)
        self.gap.show_value("–")
        self.gap_minutes.show_value("–")

    def begin(self, options: Options) -> None:
        self.reset(options)
        self.stage.show_value("Getting ready")
        self._clock.start()
        self._ticker.start()
        self._tick()

    def show_progress(self, progress: Progress, *, stopping: bool) -> None:
        self.stage.show_value("Stopping" if stopping else "Searching", remark=progress.stage)
        self._plot(progress.iterations, progress.riders)
        if progress.iterations:
            latest = progress.iterations[-1]
            self._show_gap(latest.gap, gap_minutes(latest.upper, latest.lower, progress.riders))
        else:
            self._show_gap(None, None)

    def show_solution(self, solution: SearchOutcome, modelled: RouteEvaluation) -> None:
        grouped = self._options.consolidate is not None and solution.bound is None
        self.stage.show_value(
            "On grouped stops" if grouped else _ENDINGS[solution.status],
            remark=counted(len(solution.iterations), "iteration"),
        )
        self._show_elapsed(solution.seconds)
        self._show_gap(solution.gap, gap_minutes(modelled.objective, solution.bound, modelled.riders))
        self._plot(solution.iterations, modelled.riders)

    def end(self) -> None:
        """However the search ended. `show_solution` follows if it has one."""
        self._ticker.stop()
        self.stage.show_value("No timetable")

    def _tick(self) -> None:
        self._show_elapsed(self._clock.elapsed() / 1000)

    def _show_elapsed(self, seconds: float) -> None:
        self.elapsed.show_value(f"{seconds:,.1f}", "s", f"Limit {self._options.time_limit:,g} s")

    def _show_gap(self, gap: float | None, minutes: float | None) -> None:
        if gap is None:
            self.gap.show_value("–", remark="Nothing proved")
        else:
            self.gap.show_value(percent(gap), remark=f"Aim {100 * self._options.gap:g}%")
        if minutes is None:
            self.gap_minutes.show_value("–")
        else:
            self.gap_minutes.show_value(in_minutes(minutes), "min", "A rider, at most")

    def _plot(self, iterations: Sequence[Iteration], riders: float | None) -> None:
        if iterations == self._iterations:
            return
        self._iterations = iterations
        drawings = search_drawings(iterations, riders, self._options.gap)
        for plot, drawing in zip((self.bounds, self.gaps, self.cuts), drawings, strict=True):
            plot.draw(drawing)
            plot.y_axis.setStyle(showValues=bool(iterations))
        self.bounds.set_hint("" if iterations else "The two lines meet at the best timetable.")
        needless = iterations and not any(step.cuts for step in iterations)
        self.cuts.set_hint("None needed so far" if needless else "")
