"""A whole operation on simulated vehicles, as pdrp sim flies it."""

from pdrp_planner.ros.launching.description import describe
from pdrp_planner.ros.launching.launches import sim_launch


def generate_launch_description():
    return describe(
        sim_launch,
        scenario=("example", "A scenario file."),
        output=("out/sim", "The folder for the results."),
        speed=("20", "At most this times real time."),
        px4=("", "A PX4 SITL build folder, to fly PX4 with SIH in place of the bundled vehicle."),
        ardupilot=("", "ArduCopter's SITL program, likewise."),
        radio=("", "The bytes a second of one link that the fleet shares."),
        hide=("", "Hide so many people, whom the drones' pictures may sight."),
        false_alarms=("", "The false sightings an hour that those pictures also raise."),
        sim_domain=("", "The ROS domain, so that other nodes on this machine can join. By default a free one."),
    )
