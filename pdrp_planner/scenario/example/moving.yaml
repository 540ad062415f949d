# The invented town of scenario.yaml, searched on the move with one short battery a drone.
version: 1
name: Millbrook (invented)
scanning: moving
horizon_s: 6 min
heatmap: {file: houses.csv, field: people}
exclude: lake.geojson    # not searched, but may be flown over
no_fly: no_fly.geojson   # the gas works, between the two halves of the town
camera: {height_m: 35, field_of_view_deg: 78, diagonal_deg: 107}
detection: {probability: 0.6, alpha: 0.9, scan_time_s: 2}
bases:
  - {name: school, lat: 47.4, lon: 8.55, elevation_m: 490}
  - {name: farm, lat: 47.40072, lon: 8.56166, elevation_m: 490}
drones:
  - {name: uav1, base: school, endurance_s: 10 min, recharge_s: 8 min}
  - {name: uav2, base: school, endurance_s: 10 min, recharge_s: 8 min}
  - {name: uav3, base: farm, endurance_s: 10 min, recharge_s: 8 min}
