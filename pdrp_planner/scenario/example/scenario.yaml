# An invented town. The houses, the people, the lake and the gas works are made up, and are not at these coordinates.
version: 1
name: Millbrook (invented)
horizon_s: 25 min
heatmap: {file: houses.csv, field: people}
exclude: lake.geojson    # not searched, but may be flown over
no_fly: no_fly.geojson   # the gas works, between the two halves of the town
# An ultra-wide lens. For a usual camera copy its data sheet: {height_m: 60, diagonal_deg: 84, pixels: [4000, 3000]}
camera: {height_m: 35, field_of_view_deg: 78, diagonal_deg: 107}
detection: {probability: 0.6, alpha: 0.9, scan_time_s: 2}
bases:
  - {name: school, lat: 47.4, lon: 8.55, elevation_m: 490}
  - {name: farm, lat: 47.40072, lon: 8.56166, elevation_m: 490}
drones:
  - {name: uav1, base: school, endurance_s: 10 min, recharge_s: 8 min}
  - {name: uav2, base: school, endurance_s: 10 min, recharge_s: 8 min}
  - {name: uav3, base: farm, endurance_s: 10 min, recharge_s: 8 min}
