// What the drones are doing now about a closer look that the plan promises.

/** Why the drone of a look will not get there by itself, or nothing. */
export function hindrance({ drones, launches }, look) {
  const drone = look?.trip && drones.find(({ name }) => name === look.drone);
  if (!drone) return "";
  const launch = launches.find(({ trip }) => trip === look.trip);
  if (launch) return launch.waits && `${drone.name} ${launch.waits === "not heard" ? "is " : ""}${launch.waits}.`;
  if (drone.trip !== look.trip) return "";
  if (!drone.current) return `${drone.name} is not heard.`;
  return drone.awaits_resume && drone.state === "holding" ? `${drone.name} needs Resume.` : "";
}
