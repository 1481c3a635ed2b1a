"""Colours that people with any common colour blindness can tell apart, on a light or a dark ground."""

import itertools
from collections.abc import Iterable

import numpy as np

# Okabe and Ito's palette, without the black and the yellow that each vanish on one of the two grounds.
BLUE = "#0b7fc4"
ORANGE = "#e69f00"
GREEN = "#009e73"
VERMILION = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
GREY = "#8c8c8c"

SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION)
RAMP = ("#54368f", "#38619c", "#25858e", "#22a884", "#6ccd5a", "#e3d820")
"""From little to much: the middle of viridis, whose ends are lost on a dark or a light ground."""


def series_colour(index: int) -> str:
    return SERIES[index % len(SERIES)]


def by_name(names: Iterable[str]) -> list[str]:
    """Today's timetable is grey and the even headway orange, in every chart."""
    fixed = {"Today": GREY, "Fullest trip today": GREY, "Even headway": ORANGE}
    free = itertools.cycle(colour for colour in SERIES if colour != ORANGE)
    return [fixed.get(name) or next(free) for name in names]


def shades(count: int) -> list[str]:
    """Evenly spaced along `RAMP`."""
    channels = np.transpose([list(bytes.fromhex(colour[1:])) for colour in RAMP])
    mixed = [np.interp(np.linspace(0, len(RAMP) - 1, count), range(len(RAMP)), one) for one in channels]
    return [f"#{bytes(map(round, shade)).hex()}" for shade in zip(*mixed, strict=True)]
