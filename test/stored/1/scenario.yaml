version: 1
name: Stored
horizon_s: 20 min
start_time: 2026-12-21T08:00:00Z
heatmap: {last_known: {lat: 46.001, lon: 7.001, median_m: 80}, targets: 3}
camera: {height_m: 40, field_of_view_deg: 83, cell_size_m: 50}
detection: {probability: 0.4, alpha: 0.9, scan_time_s: 2}
wind: {speed_mps: 3, from_deg: 270}
safety: {horizontal_m: 12, vertical_m: 6, time_margin_s: 25, zone_margin_m: 11, min_height_m: 25, max_height_m: 100}
bases:
  - {name: home, lat: 46, lon: 7, elevation_m: 400}
drones:
  - {name: uav1, base: home, endurance_s: 600, recharge_s: 60, reserve: 0.25, speed_mps: 9, acceleration_mps2: 2,
     climb_mps: 2.5, descent_mps: 1.2, pad: {lat: 46.0001, lon: 7}, max_mission_items: 200,
     power: {hover_w: 300, cruise_w: 250, climb_w: 400}}
