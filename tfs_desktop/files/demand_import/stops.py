"""Finds the line's stops under the names that a file gives them."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from tfs_desktop.files.demand_import import words
from tfs_desktop.files.demand_import.calls import RouteCalls
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project import schema
from tfs_desktop.project.values import name_key

_SHORT_FORMS = {
    **{"avenue": "ave", "av": "ave", "street": "st", "saint": "st", "road": "rd", "boulevard": "blvd"},
    **{"drive": "dr", "lane": "ln", "place": "pl", "square": "sq", "parkway": "pkwy", "highway": "hwy"},
    **{"center": "ctr", "centre": "ctr", "mount": "mt", "international": "intl", "strasse": "str"},
    **{"north": "n", "south": "s", "east": "e", "west": "w"},
    **dict.fromkeys(("and", "at", "station", "stn", "stop"), ""),
}
_PLATFORM = re.compile(r"(.{2,})[_:\- ](?:[a-z]{1,2}|\d)|(.*\d\d)[nsew]", re.IGNORECASE)


@dataclass(frozen=True)
class Match:
    positions: tuple[int, ...] = ()
    """In `RouteCalls`; several where both directions serve the stop, or a loop comes back to it."""
    how: str = ""
    loose: bool = False
    """Worth a look. The first position is then one that it holds for."""


@lru_cache(65_536)
def code_key(text: str) -> str:
    """Spreadsheets make 7 of 007, and some exports make 7.0."""
    key = name_key(text)
    return (key.partition(".")[0].lstrip("0") or "0") if re.fullmatch(r"\d+(\.0+)?", key) else key


class StopFinder:
    def __init__(
        self, calls: RouteCalls, chosen: Mapping[str, str], network_stops: Collection[str] = ()
    ) -> None:
        self.calls, self.ids, self.names = calls, calls.ids, calls.names
        self._network_stops = network_stops
        self._directions = [_Index(calls, span) for span in calls.spans]
        timetables = (line.table(schema.TIMETABLE) for line in calls.lines)
        self.trips = {
            code_key(text) for rows in timetables for text in (*rows["Trip name"], *rows["Trip ID"])
        }
        """The names and IDs of today's."""
        self._known: dict[str, bool] = {}
        self._chosen: dict[str, Match] = {}
        for label, stop in chosen.items():
            target = [at for index in self._directions for at in index.find(stop).positions] if stop else []
            if stop and not target:
                raise BadFile(f"'{label}' is to be matched to '{stop}', which is not a stop of the line.")
            self._chosen[code_key(label)] = Match(calls.with_twins(target), "your choice")

    def knows(self, label: str) -> bool:
        if label not in self._known:
            chosen = self._chosen.get(code_key(label))
            matches = [chosen] if chosen else (index.find(label) for index in self._directions)
            self._known[label] = any(match.positions for match in matches)
        return self._known[label]

    def match(self, labels: Collection[str]) -> dict[str, Match]:
        free = [label for label in labels if code_key(label) not in self._chosen]
        found = [index.match(free) for index in self._directions]
        by_id = {match.positions for each in found for match in each.values() if match.how == "ID"}

        def joined(label: str) -> Match:
            matches = [each[label] for each in found if each[label].positions]
            # A file with an ID for each platform means by each only its own direction.
            if any(match.how == "ID" for match in matches):
                matches = [match for match in matches if match.how == "ID" or match.positions not in by_id]
            if not matches:
                return Match()
            matches.sort(key=lambda match: not match.loose)
            return replace(matches[0], positions=tuple(at for match in matches for at in match.positions))

        return {label: self._chosen.get(code_key(label)) or joined(label) for label in labels}

    def likenesses(self, label: str, taken: Collection[int]) -> dict[int, float]:
        """The likeliest first, of the stops that the file does not name in another way."""
        if label in self._network_stops:
            return {}  # Another route's stop is no misspelling.
        scores = {at: self._likeness(label, at) for at in range(len(self.ids)) if at not in taken}
        likely: dict[int, float] = {}
        for at in sorted(scores, key=lambda at: -scores[at]):
            if (
                scores[at] >= 0.7
                and len(likely) < 3
                and likely.keys().isdisjoint(self.calls.with_twins([at]))
            ):
                likely[at] = scores[at]
        return likely

    def _likeness(self, label: str, at: int) -> float:
        index = self._directions[self.calls.direction[at]]
        gist, full = index.gist(label), index.gist(self.names[at])
        code, key = code_key(label), code_key(self.ids[at])
        # Numbers that look alike are not near each other.
        if not gist or (code.isdecimal() and key.isdecimal()):
            return 0.0
        initials = "".join(word[0] for word in words.words(self.names[at]))
        spelling = max(difflib.SequenceMatcher(None, *pair).ratio() for pair in ((gist, full), (code, key)))
        if len(gist) > 4:
            return max(
                spelling * (spelling > 0.75),
                0.85 * full.startswith(gist),
                0.8 * (gist in full or (len(full) > 3 and full in gist)),
            )
        # A short code may stand for many things.
        starts = len(gist) > 1 and any(text.startswith(gist) for text in (key, full, initials))
        return max(
            0.8 * starts,
            0.7 * bool(re.match(".*".join(map(re.escape, gist)), full)),
            0.79 * (spelling >= 0.75),
        )


class _Index:
    """The stops of one direction, by each way of naming them, the surest first."""

    def __init__(self, calls: RouteCalls, span: range) -> None:
        self._first_ids = calls.first_ids
        rows = [calls.rows[at] for at in span]
        ids = [[calls.ids[at], calls.first_ids[at]] for at in span]
        stations = [[part.strip() for part in row["Station"].split(";")] for row in rows]
        names = [[row["Name"]] for row in rows]
        platforms = [[m[1] or m[2] for stop in its if (m := _PLATFORM.fullmatch(stop))] for its in ids]
        usage = Counter(word for at in span for word in set(words.words(calls.names[at])))
        self._everywhere = frozenset(word for word, n in usage.items() if n >= max(4, 0.9 * len(span)))
        self._ways: dict[str, tuple[Callable[[str], str], dict[str, list[int]]]] = {
            "ID": _index(span, ids, str),
            "ID ": _index(span, ids, code_key),
            "station": _index(span, stations, code_key),
            "code": _index(span, [[row["Code"]] for row in rows], code_key),
            "name": _index(span, names, name_key),
            "similar name": _index(span, names, self.gist),
            "platform": _index(span, platforms, code_key),
        }

    def match(self, labels: Collection[str]) -> dict[str, Match]:
        """Judged together: a file that uses stop codes does not also use IDs, which may clash with them."""

        def reach(way: str) -> int:
            key, index = self._ways[way]
            return sum(key(label) in index for label in labels if label.isdecimal())

        by_code = reach("code") > max(reach("ID "), reach("station"))
        unused = ("ID", "ID ", "station") if by_code else ("code",)
        for_numbers = [way for way in self._ways if way not in unused]
        found = {label: self.find(label, for_numbers if label.isdecimal() else ()) for label in labels}
        # A file that has both 12 and 12_B means two stops.
        exact = {match.positions for match in found.values() if match.how in ("ID", "name")}
        return {
            label: Match() if match.how == "platform" and match.positions in exact else match
            for label, match in found.items()
        }

    def find(self, label: str, ways: Collection[str] = ()) -> Match:
        for way in ways or self._ways:
            key, index = self._ways[way]
            if positions := index.get(key(label)):
                loose = way in ("similar name", "platform")
                if way != "ID " or len({self._first_ids[at] for at in positions}) == 1:
                    return Match(tuple(positions), way.strip(), loose)
        # "1234 - Main St" and "Main St (1234)"
        if both := re.fullmatch(r"(\w+)\s*[-–:]?\s+(.+)", label) or re.fullmatch(
            r"(.+?)\s*[(\[](\w+)[)\]]", label
        ):
            for code, name in (both.groups(), both.groups()[::-1]):
                named = self._ways["similar name"][1].get(self.gist(name), ())
                coded = (at for way in ("ID ", "code") for at in self._ways[way][1].get(code_key(code), ()))
                if positions := sorted(set(coded).intersection(named)):
                    return Match(tuple(positions), "ID and name")
        return Match()

    def gist(self, name: str) -> str:
        return _gist(name, self._everywhere)


@lru_cache(65_536)
def _gist(name: str, everywhere: frozenset[str]) -> str:
    """The name without its punctuation, its abbreviations, and words that every stop has."""
    found = re.findall(r"[^\W_]+", words.plain(name))
    return "".join(_SHORT_FORMS.get(word, word) for word in found if word not in everywhere)


def _index(
    span: range, labels: list[list[str]], key: Callable[[str], str]
) -> tuple[Callable[[str], str], dict[str, list[int]]]:
    index: dict[str, list[int]] = {}
    for at, its in zip(span, labels, strict=True):
        for each in filter(None, dict.fromkeys(map(key, its))):
            index.setdefault(each, []).append(at)
    return key, index
