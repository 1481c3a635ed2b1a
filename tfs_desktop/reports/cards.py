"""The figures that lead the Results page, each beside today's and an even headway's."""

from functools import lru_cache
from typing import NamedTuple

from solver_core.studies.margins import Margin
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import counted
from tfs_desktop.reports import figures, replayed, wording
from tfs_desktop.reports.figures import EVEN, TODAY, Headline, Mood, change

_BANNER_LETTERS = 490
"""Three lines on a laptop's screen."""


class Aside(NamedTuple):
    """A small line of a card."""

    label: str
    value: str
    change: str = ""
    mood: Mood = Mood.INFO


class CardText(NamedTuple):
    meaning: str
    asides: list[Aside]
    title: str = ""
    """Blank for a card of small lines alone."""
    value: str = ""
    unit: str = ""


def comfort_card(run: Run) -> CardText:
    """A mean wait is per rider served, so it is never shown without those who are not."""
    asides, meanings = [], []
    for headline in (figures.LEFT_BEHIND, figures.UNSERVED, figures.STANDING):
        new = headline.of(run.new.evaluation)
        meanings.append(f"{headline.title}: {headline.meaning}")
        today, mood = "", Mood.INFO
        if run.today is not None:
            old = headline.of(run.today.evaluation)
            arrow, mood = change(headline, new, old)
            today = f"{arrow[0]} from {headline.shown(old)}" if arrow else "as today"
        label = f"{headline.short} (min)" if headline is figures.STANDING else headline.short
        asides.append(Aside(label, headline.shown(new), today, mood))
    return CardText("\n".join(meanings), asides)


def replay_card(run: Run) -> CardText | None:
    """None without observed times."""
    if (new := run.new.replay) is None:
        return None
    today, asides = replayed.todays(run), []
    for figure in replayed.FIGURES:
        beside, mood = "as today" if today else "", Mood.INFO
        if today and figure.shown(new) != figure.shown(today):
            better = figure.of(new) < figure.of(today)
            allowed = figure is not replayed.WAIT and not replayed.warning(run)
            beside = f"{'▼' if better else '▲'} from {figure.shown(today)}"
            mood = Mood.GOOD if better else Mood.INFO if allowed else Mood.WARNING
        asides.append(Aside(figure.short, figure.shown(new), beside, mood))
    return CardText("\n".join(replayed.explanation(run)), asides)


def margins_card(run: Run, *, working: bool) -> CardText | None:
    """None where it has nothing to say."""
    if run.margins is None and not working:
        return None
    if (found := run.margins) is None:
        more = fewer = "…"
        meaning = "Solving with one vehicle more and with one fewer. You can go on working."
    else:
        more = _margin(found.one_more)
        fewer = "not possible" if found.fewer_is_impossible else _margin(found.one_fewer)
        meaning = "\n".join(wording.margins(run))
    return CardText(meaning, [Aside("One more", more), Aside("One fewer", fewer)], "What a vehicle is worth")


@lru_cache(maxsize=1)
def verdict(run: Run) -> tuple[str, Mood]:
    """What is proved, and as many of the notes as leave the plots their room."""
    text, notes = f"Figures are for {wording.demand_priced(run)}. {wording.proof(run)}", wording.notes(run)
    left_out = 0
    for note in notes:
        if len(text) + len(note) < _BANNER_LETTERS:
            text += f" {note}"
        else:
            left_out += 1
    more = f" Details has {counted(left_out, 'more note')}." if left_out else ""
    return text + more, wording.verdict(run)[1]


def broken_rules(run: Run) -> str:
    """A conflict within a block comes first, since it is what the planner has just made."""
    first, *others = sorted(run.new.evaluation.broken_rules, key=lambda rule: not rule.startswith("In block"))
    more = f" Details lists {counted(len(others), 'more broken rule')}." if others else ""
    return f"This timetable breaks a rule: {first.rstrip('.')}.{more}"


def compared(after: Run, before: Run) -> str:
    """What an edit does to the leading figures."""
    parts = []
    for line in figures.leading(after):
        new, old = (line.shown(line.of(run.new.evaluation)) for run in (after, before))
        parts.append(f"{line.short} {new} {line.unit}".strip() + ("" if new == old else f" (was {old})"))
    if after.new.replay and before.new.replay:
        new, old = (replayed.LATE.shown(replay) for replay in (after.new.replay, before.new.replay))
        parts.append(f"{replayed.LATE.short} {new}" + ("" if new == old else f" (was {old})"))
    return "; ".join(parts).capitalize() + "."


def leading_card(run: Run, headline: Headline) -> CardText:
    new, asides, meaning = headline.of(run.new.evaluation), [], headline.meaning
    for name, other in ((TODAY, run.today), (EVEN, run.fair_even)):
        if other is not None:
            old, unserved = headline.of(other.evaluation), other.evaluation.unserved
            if headline is figures.WAIT and round(unserved - run.new.evaluation.unserved):
                meaning += f"\n* {name}: {counted(unserved, 'rider')} unserved, so not the same riders' wait."
                name += "*"
            asides.append(Aside(name, headline.shown(old), *change(headline, new, old)))
    limit = run.new.evaluation.fleet_limit
    unit = f"of {limit}" if headline is figures.VEHICLES and limit is not None else headline.unit
    title = "Scheduled wait" if headline is figures.WAIT and run.new.replay else headline.short
    return CardText(meaning, asides, title, headline.shown(new), unit)


def _margin(margin: Margin | None) -> str:
    if margin is None:
        return "not known"
    if round(margin.unserved):
        text = f"{margin.unserved:+,.0f} unserved"
    elif round(margin.mean_wait, 2):
        text = f"{margin.mean_wait:+.2f} min wait"
    else:
        text = "same wait"
    return text.replace("-", "\N{MINUS SIGN}") + ("" if margin.proved else "?")
