"""The area and the fleet as they were last described, and how a journal keeps them. Replans do not alter them."""

from dataclasses import dataclass, field

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.operation.described_facts import FACTS, DescribedFacts, stored_facts
from pdrp_planner.operation.descriptions import AreaMark, Description
from pdrp_planner.scenario.fleet import Fleet

IN_FORCE, SCENARIO = "in force", "scenario"
"""Their names among the journal's descriptions."""


@dataclass
class Described:
    area: SearchArea | None = None
    mark: AreaMark | None = None
    fleet: Fleet | None = None
    facts: DescribedFacts = field(default_factory=DescribedFacts)
    has_new_area: bool = False
    """The next fresh plan is for another description than the one in force."""
    scenario: Description | None = None
    """That with which the planner was started."""

    def resume(self, operation: Coordinator) -> Description:
        """Take up what its journal holds. Returns the scenario with which its planner was last started."""
        first, stored = operation.first_plan, operation.descriptions
        in_force = Description.read(stored[IN_FORCE]) if IN_FORCE in stored else Description.of(first.area, first.fleet)
        self.area, (self.mark, self.fleet) = first.area, in_force
        self.facts = stored_facts(stored, first, operation.plan, in_force.area)
        return Description.read(stored[SCENARIO]) if SCENARIO in stored else in_force

    def note_facts(self, area: SearchArea, in_force: SearchArea | None) -> None:
        """The zones and the wind that a new area brings are its own."""
        self.facts = self.facts.after_description(area, in_force, self.mark.wind if self.mark else None)

    def keep(self, operation: Coordinator, in_force: Description | None = None) -> None:
        """In its journal. By default, what was last described is in force."""
        if in_force is None and self.mark and self.fleet:
            in_force = Description(self.mark, self.fleet)
        if in_force:
            operation.describe(IN_FORCE, in_force.record)
        if self.scenario:
            operation.describe(SCENARIO, self.scenario.record)
        self.keep_facts(operation)

    def keep_facts(self, operation: Coordinator) -> None:
        operation.describe(FACTS, self.facts.model_dump(mode="json"))
