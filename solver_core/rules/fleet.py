"""The vehicles that the directions share: of all types, or of one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self
from weakref import WeakKeyDictionary

from solver_core.arrays import Ints
from solver_core.instance.instance import Instance, Timetable
from solver_core.instance.vehicle_network import Flow, VehicleNetwork
from solver_core.mip.program import Program
from solver_core.rules.blocks import vehicles_needed
from solver_core.rules.rule import RouteColumns, RouteRule


@dataclass(frozen=True)
class FleetSize(RouteRule):
    count: int
    vehicle: str | None = None
    """None: all types together."""

    @property
    def name(self) -> str:
        if self.vehicle is None:
            return f"a fleet of {self.count}"
        return f"{self.count} of {self.vehicle} available"

    @property
    def to_adopt(self) -> str:
        if self.vehicle is None:
            return f"Raise the fleet to {self.count}."
        return f"Make {self.count} of {self.vehicle} available."

    def add_rows(self, program: Program, instance: Instance, columns: RouteColumns) -> None:
        """The vehicles that begin the day are at most `count`."""
        flows = vehicle_flows(program, instance, columns).items()
        used = [column for name, flow in flows if self.vehicle in (None, name) for column in flow.vehicles]
        program.add_row("fleet", used, upper=self.count)

    def violations(self, instance: Instance, timetable: Timetable) -> Iterator[str]:
        needed = vehicles_needed(instance, timetable)
        if self.vehicle is None and sum(needed.values()) > self.count:
            yield f"{sum(needed.values())} vehicles are needed, and the fleet has {self.count}."
        if self.vehicle is not None and needed[self.vehicle] > self.count:
            yield f"{needed[self.vehicle]} of {self.vehicle} are needed, and there are {self.count}."

    def looser(self, instance: Instance) -> Sequence[Self]:
        return [replace(self, count=count + 1) for count in range(self.count, instance.most_trips)]


_FLOWS: WeakKeyDictionary[Program, dict[str, Flow]] = WeakKeyDictionary()


def vehicle_flows(program: Program, instance: Instance, columns: RouteColumns) -> dict[str, Flow]:
    """By type. They are added once, so that the fleet and the budget limit the same vehicles."""
    if program not in _FLOWS:
        _FLOWS[program] = {
            name: network.add_flow(program, trips) for name, network, trips in _networks(instance, columns)
        }
    return _FLOWS[program]


def add_fewest_vehicles(program: Program, instance: Instance, columns: RouteColumns) -> None:
    """The flows may not save hours by using vehicles that the timetable does not need."""
    for name, network, trips in _networks(instance, columns):
        network.add_fewest(program, trips, vehicle_flows(program, instance, columns)[name])


def _networks(instance: Instance, columns: RouteColumns) -> Iterator[tuple[str, VehicleNetwork, Ints]]:
    for name, (network, mine) in instance.networks.items():
        yield name, network, columns.trips[mine[mine < len(columns.trips)]]
