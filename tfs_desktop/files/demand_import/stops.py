"""Finds the line's stops under the names that a file gives them."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

from tfs_desktop.files.demand_import import words
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.lines import first_visit
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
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
    """Along the line; several where a loop comes back to the stop."""
    how: str = ""
    loose: bool = False
    """Worth a look."""


@lru_cache(65_536)
def code_key(text: str) -> str:
    """Spreadsheets make 7 of 007, and some exports make 7.0."""
    key = name_key(text)
    return (key.partition(".")[0].lstrip("0") or "0") if re.fullmatch(r"\d+(\.0+)?", key) else key


class StopFinder:
    def __init__(self, project: Project, chosen: Mapping[str, str]) -> None:
        self.ids, self.names = project.stop_ids, project.stop_names
        if len(self.ids) < 2:
            raise BadFile(
                "The project has no stops to match demand to. Import its line from GTFS, or type it in."
            )
        rows = {row["Stop ID"]: row for row in project.table(schema.STOPS).to_dict("records")}
        ids = [[stop, first_visit(stop, self.ids)] for stop in self.ids]
        stations = [[part.strip() for part in rows[stop]["Station"].split(";")] for stop in self.ids]
        names = [[rows[stop]["Name"]] for stop in self.ids]
        platforms = [[m[1] or m[2] for stop in its if (m := _PLATFORM.fullmatch(stop))] for its in ids]
        usage = Counter(word for name in self.names for word in set(words.words(name)))
        self._everywhere = frozenset(word for word, n in usage.items() if n >= max(4, 0.9 * len(self.ids)))
        self._ways: dict[str, tuple[Callable[[str], str], dict[str, list[int]]]] = {
            "ID": _index(ids, str),
            "ID ": _index(ids, code_key),
            "station": _index(stations, code_key),
            "code": _index([[rows[stop]["Code"]] for stop in self.ids], code_key),
            "name": _index(names, name_key),
            "similar name": _index(names, self._gist),
            "platform": _index(platforms, code_key),
        }
        self._known: dict[str, bool] = {}
        self._chosen: dict[str, Match] = {}
        for label, stop in chosen.items():
            if stop and not (target := self._find(stop, self._ways)).positions:
                raise BadFile(f"'{label}' is to be matched to '{stop}', which is not a stop of the line.")
            self._chosen[code_key(label)] = Match(target.positions if stop else (), "your choice")

    def knows(self, label: str) -> bool:
        if label not in self._known:
            match = self._chosen.get(code_key(label)) or self._find(label, self._ways)
            self._known[label] = bool(match.positions)
        return self._known[label]

    def match(self, labels: Collection[str]) -> dict[str, Match]:
        """Judged together: a file that uses stop codes does not also use IDs, which may clash with them."""

        def reach(way: str) -> int:
            key, index = self._ways[way]
            return sum(key(label) in index for label in labels if label.isdecimal())

        by_code = reach("code") > max(reach("ID "), reach("station"))
        unused = ("ID", "ID ", "station") if by_code else ("code",)
        for_numbers = [way for way in self._ways if way not in unused]
        found = {
            label: self._chosen.get(code_key(label))
            or self._find(label, for_numbers if label.isdecimal() else self._ways)
            for label in labels
        }
        # A file that has both 12 and 12_B means two stops.
        exact = {match.positions for match in found.values() if match.how in ("ID", "name")}
        return {
            label: Match() if match.how == "platform" and match.positions in exact else match
            for label, match in found.items()
        }

    def likenesses(self, label: str, taken: Collection[int]) -> dict[int, float]:
        """The likeliest first, of the stops that the file does not name in another way."""
        scores = {at: self._likeness(label, at) for at in range(len(self.ids)) if at not in taken}
        return {at: scores[at] for at in sorted(scores, key=lambda at: -scores[at])[:3] if scores[at] >= 0.7}

    def _likeness(self, label: str, at: int) -> float:
        gist, code, full, key = (
            self._gist(label),
            code_key(label),
            self._gist(self.names[at]),
            code_key(self.ids[at]),
        )
        if not gist or (
            code.isdecimal() and key.isdecimal()
        ):  # Numbers that look alike are not near each other.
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

    def _find(self, label: str, ways: Iterable[str]) -> Match:
        for way in ways:
            key, index = self._ways[way]
            if positions := index.get(key(label)):
                loose = way in ("similar name", "platform")
                if way != "ID " or len({first_visit(self.ids[at], self.ids) for at in positions}) == 1:
                    return Match(tuple(positions), way.strip(), loose)
        # "1234 - Main St" and "Main St (1234)"
        if both := re.fullmatch(r"(\w+)\s*[-–:]?\s+(.+)", label) or re.fullmatch(
            r"(.+?)\s*[(\[](\w+)[)\]]", label
        ):
            for code, name in (both.groups(), both.groups()[::-1]):
                named = self._ways["similar name"][1].get(self._gist(name), ())
                coded = (at for way in ("ID ", "code") for at in self._ways[way][1].get(code_key(code), ()))
                if positions := sorted(set(coded).intersection(named)):
                    return Match(tuple(positions), "ID and name")
        return Match()

    def _gist(self, name: str) -> str:
        return _gist(name, self._everywhere)


@lru_cache(65_536)
def _gist(name: str, everywhere: frozenset[str]) -> str:
    """The name without its punctuation, its abbreviations, and words that every stop has."""
    found = re.findall(r"[^\W_]+", words.plain(name))
    return "".join(_SHORT_FORMS.get(word, word) for word in found if word not in everywhere)


def _index(
    labels: list[list[str]], key: Callable[[str], str]
) -> tuple[Callable[[str], str], dict[str, list[int]]]:
    index: dict[str, list[int]] = {}
    for at, its in enumerate(labels):
        for each in filter(None, dict.fromkeys(map(key, its))):
            index.setdefault(each, []).append(at)
    return key, index
