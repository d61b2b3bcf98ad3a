# An invented permit and turbine.
format_version: 1
site: {latitude: 48.4569, longitude: 5.5847, timezone: Europe/Paris, permit_reference: A-1}
data:
  timezone: UTC
  ignore_offsets: true
  stamp: end
  columns: {wind_speed: V_hub}
  units: {wind_speed: km/h}
  scale: {temperature: 0.1}
decisions: {every_s: 60, wind_mean_s: 300}
rules:
  - name: blanket
    valid: {from: 2026-01-01, to: 2027-12-31}
    season: {start: 07-01, end: 08-31, begins: evening}
    window: {start: dusk, end: sunrise-1h30}
    cut_in_mps: {7: 5.5, 8: 6.0}
    stop_at_cut_in: true
    temperature_above_c: {7: 10, 8: 12}
    rain_below_mm_h: 0.2
    rain_for_min: 20
  - name: table
    valid: {from: 2028-01-01}
    season: {start: 07-01, end: 08-31}
    table: thirds.csv
    only_when_dry: true
    max_humidity_percent: 95
  - name: migration
    season: {start: 08-15, end: 08-31}
    window: {start: "22:00", end: "03:00"}
    cut_in_mps: 8
    wind_direction_deg: {from: 315, to: 90}
    only_with_bats: {hold_min: 30, fallback_cut_in_mps: 7}
turbines:
  - id: T1
    dynamics: {stop_s: 60, start_s: 120}
