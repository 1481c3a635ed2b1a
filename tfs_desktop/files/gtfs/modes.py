"""GTFS's kinds of transport, each with a typical vehicle: feeds do not say how many riders fit."""

from typing import NamedTuple


class Mode(NamedTuple):
    route_type: int
    name: str
    vehicle: str
    seats: float
    capacity: float
    extended_types: tuple[int, ...] = ()
    """The hundreds of the extended route types that mean the same."""

    @property
    def is_rail(self) -> bool:
        return self.route_type in (0, 1, 2, 5, 7, 12)


MODES = (
    Mode(3, "Bus", "Bus", 40, 70, (2, 7)),
    Mode(0, "Tram or light rail", "Tram", 70, 200, (9,)),
    Mode(1, "Metro", "Metro train", 400, 1200, (4, 5, 6)),
    Mode(2, "Rail", "Train", 650, 1000, (1, 3)),
    Mode(4, "Ferry", "Ferry", 250, 300, (10, 12)),
    Mode(5, "Cable tram", "Cable car", 30, 60),
    Mode(6, "Aerial lift", "Cabin", 10, 10, (13,)),
    Mode(7, "Funicular", "Car", 30, 80, (14,)),
    Mode(11, "Trolleybus", "Trolleybus", 40, 80, (8,)),
    Mode(12, "Monorail", "Monorail train", 100, 400),
)


def mode_of(route_type: str) -> Mode:
    number = int(route_type) if route_type.isdecimal() else -1
    return next((m for m in MODES if number == m.route_type or number // 100 in m.extended_types), MODES[0])
