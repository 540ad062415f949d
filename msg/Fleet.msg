Base[] bases
Drone[] drones
