"""A whole operation in Gazebo, with one PX4 x500 on each pad."""

from pdrp_planner.ros.launching.description import describe
from pdrp_planner.ros.launching.launches import gazebo_launch


def generate_launch_description():
    return describe(
        gazebo_launch,
        scenario=("example", "A scenario file."),
        output=("out/sim", "The folder for the results."),
        speed=("1", "At most this times real time."),
        px4=("~/PX4-Autopilot", "The source folder of PX4, built with Gazebo installed, or /opt/px4-gazebo."),
        headless=("false", "Leave out the window. With no display there is none anyway."),
        pictures=("", "Each drone saves a picture every so many seconds."),
        ardupilot=("", "ArduCopter's SITL program, for the drones that run it. They fly outside Gazebo."),
        radio=("", "The bytes a second of one link that the fleet shares."),
        hide=("", "Hide so many people, whom the drones' pictures may sight."),
        false_alarms=("", "The false sightings an hour that those pictures also raise."),
        sim_domain=("", "The ROS domain, so that other nodes on this machine can join. By default a free one."),
    )
