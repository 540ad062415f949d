# How fleet.launch.py reaches each autopilot. These are the ports of PX4 SITL instances 0 to 2.
# A link is udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or serial:DEVICE:BAUD.
version: 1
drones:
  uav1: {link: "udpin:127.0.0.1:14540", system_id: 1}
  uav2: {link: "udpin:127.0.0.1:14541", system_id: 2}
  uav3: {link: "udpin:127.0.0.1:14542", system_id: 3}
# bridge:                 # for every bridge, whatever a parent launch file sets; docs/flying.md lists the rest
#   auto_start: false     # each launch waits for `pdrp go DRONE`
#   reply_timeout_s: 1.5  # raise these two for slow radios
#   item_timeout_s: 0.25
# locate: {classes: [person], min_score: 0.3}  # also turn a detector's boxes into sightings; see docs/detectors.md
