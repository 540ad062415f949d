"""Bridges and vehicles on plans that are drawn by hand."""

from contextlib import closing

from pdrp_planner.bridge.settings import BridgeSettings
from support.drawn_plans import empty_plan, flying
from support.flights.lockstep import Lockstep

ONE_TRIP = flying(empty_plan())
"""uav1 flies from 0 to 200 s."""


def short_trips(*starts_s, recharge_s=20):
    """Of 75 s each, all by uav1."""
    plan = empty_plan(fleet={"recharge_s": recharge_s, "descent_mps": 4})
    for start_s in starts_s:
        plan = flying(plan, [(60, 0)], start_s=start_s)
    return plan


def world_of(plan=ONE_TRIP, faults=None, folder=None, **settings):
    return closing(Lockstep(plan, faults, folder=folder, settings=BridgeSettings(**{"auto_start": True} | settings)))


def fly(world, until_s):
    """The status of uav1 then."""
    while world.t_s < until_s:
        world.step()
    return world.statuses["uav1"]


def restart(world, **options):
    world.kill("uav1")
    world.revive("uav1", **options)
