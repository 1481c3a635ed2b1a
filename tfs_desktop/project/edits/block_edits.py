"""Blocks as a planner sets them by hand."""

from collections.abc import Mapping, Sequence

from tfs_desktop.project.runs.run import Blocks, Leg, Run
from tfs_desktop.project.values import name_matcher


def moved(blocks: Blocks, leg: Leg, to: str, *, with_rest: bool = False) -> Blocks:
    """A name that no block has makes a new one, and a block that is left without trips goes.

    `with_rest` exchanges the two vehicles' days from this trip on, as when they swap at a terminal.
    """
    to = name_matcher(blocks)(to)
    source = next((name for name, legs in blocks.items() if leg in legs), to)
    if source == to:
        return blocks
    ours, theirs = list(blocks[source]), list(blocks.get(to, ()))
    going = [one for one in ours if one[1] >= leg[1]] if with_rest else [leg]
    coming = [one for one in theirs if with_rest and one[1].departure >= leg[1].departure]
    for leaving, old, new in ((going, ours, theirs), (coming, theirs, ours)):
        for one in leaving:
            old.remove(one)
            new.append(one)
    return {name: legs for name, legs in {**blocks, source: ours, to: theirs}.items() if legs}


def following(blocks: Blocks, removed: Sequence[Leg], added: Sequence[Leg]) -> Blocks:
    """A trip that is moved or changed stays in its block. One that is only added is in none."""
    became: Mapping[Leg, Leg] = dict(zip(removed, added, strict=True)) if len(removed) == len(added) else {}
    kept = (
        (name, [became.get(leg, leg) for leg in legs if leg in became or leg in added or leg not in removed])
        for name, legs in blocks.items()
    )
    return {name: legs for name, legs in kept if legs}


def by_hand(run: Run) -> Blocks | None:
    """None where its blocks are the best ones, which are worked out again after each change."""
    return run.new.blocks if run.is_hand_blocked else None
