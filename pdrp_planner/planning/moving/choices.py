"""The layers and lenses that each trip may take, and which of them it takes."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pdrp_planner.planning.active_drone import ActiveDrone
from pdrp_planner.planning.lenses import lenses_between
from pdrp_planner.planning.moving.earlier_paths import earlier_trips
from pdrp_planner.planning.moving.to_problem import MovingRouting, moving_routing, views_of
from pdrp_planner.planning.to_instance import Routing
from pdrp_planner.problem.sight import made_out
from pdrp_planner.scenario.settings import LENSES
from pdrp_planner.solvers.moving.heights import Choice, Options, Sweep, best_choices, finds, patches_of
from pdrp_planner.solvers.moving.problem import Slot, stages_of

Choices = Mapping[int, Sequence[Choice]]
"""For each active drone, in the order of its trips."""
LEAST_HASTE = 0.1
"""The reckoning cannot tell apart heights that find nearly as many. Of those, it takes the ones that find sooner."""
TOLD_AT_M = 25.0
"""The sentence compares the choice with heights that are about this much lower and higher."""


def choices_of(routing: Routing) -> tuple[Choices, str]:
    """With a sentence on why. None are made where all pictures count alike. A replan keeps those of the old trips."""
    if routing.area.sight is None or not (moving := moving_routing(routing)).problem.slots:
        return {}, ""
    slots = moving.problem.slots
    owners = {slot: routing.active_drones[index] for index, own in enumerate(moving.slots_of) for slot in own}
    options = [_options(routing, owners[number], slot) for number, slot in enumerate(slots)]
    for slot, earlier in _earlier_choices(moving).items():
        options[slot] = {earlier: options[slot][earlier]} if earlier in options[slot] else options[slot]
    kinds = [owners[slot].drone.camera_or(routing.area.camera) for slot in range(len(slots))]
    patches = patches_of(moving.problem.ground, moving.problem.strips_done, sum(moving.problem.span_s) / 2)
    first = len(stages_of(moving.problem)[0])
    later_s = float(np.mean([slot.start_s for slot in slots[first:]] or 0.0)) - slots[0].start_s
    haste = 2 ** np.clip(later_s / moving.problem.half_life, 0, 10) - 1
    chosen = best_choices(patches, options, kinds, first, max(haste, LEAST_HASTE))
    choices = {index: [chosen[slot] for slot in own] for index, own in enumerate(moving.slots_of)}
    if routing.start_state or not routing.area.chooses_heights:
        return choices, routing.start_state.previous.why_heights if routing.start_state else ""

    def found(layers: int) -> float:
        """With every trip so many layers higher, or as near to that as it may fly."""
        moved = (
            min((c for c in own if c.lens == choice.lens), key=lambda c: abs(c.layer - choice.layer - layers))
            for own, choice in zip(options, chosen, strict=True)
        )
        return finds(patches, [(choice, own[choice]) for choice, own in zip(moved, options, strict=True)])

    heights_m = routing.layers.heights_m
    if len(heights_m) < 2 or not found(0):
        return choices, ""
    step_m = heights_m[1] - heights_m[0]
    layers = max(round(TOLD_AT_M / step_m), 1)
    lower, higher = (_in_words(found(way * layers) / found(0)) for way in (-1, 1))
    return choices, (
        f"By a rough reckoning, flying all trips up to {layers * step_m:.0f} m lower would find {lower}, "
        f"and as much higher {higher}, within the safety limits."
    )


def _in_words(ratio: float) -> str:
    return "about as many" if abs(ratio - 1) < 0.005 else f"{abs(1 - ratio):.0%} {'fewer' if ratio < 1 else 'more'}"


def _options(routing: Routing, active: ActiveDrone, slot: Slot) -> Options:
    """With a stated height, a trip is meant for the lowest layer. It goes higher only to keep clear of others."""
    area, options = routing.area, {}
    layers = [layer for layer, more in enumerate(slot.layers.more) if more < math.inf]
    for lens in lenses_between(area, active.drone, slot.start_s, slot.end_s):
        views = views_of(routing, active, lens)
        for layer in layers if area.chooses_heights else layers[:1]:
            (width_m, length_m), sharpness, speed_mps = views[layer]
            flown_m = (slot.budget - slot.layers.more[layer]) / slot.motion.cruise_power * speed_mps
            looks = length_m / (speed_mps * area.scan_time_s)
            options[Choice(layer, LENSES.index(lens))] = Sweep(width_m * flown_m, looks, float(made_out(sharpness)))
    return options


def _earlier_choices(moving: MovingRouting) -> dict[int, Choice]:
    start_state, slots = moving.routing.start_state, moving.problem.slots
    return {
        slot: Choice(slots[slot].layers.own if airborne else trip.layer, LENSES.index(trip.lens))
        for slot, trip, _, airborne in (earlier_trips(moving, start_state) if start_state else ())
        if trip.lens and trip.searches_after(0)
    }
