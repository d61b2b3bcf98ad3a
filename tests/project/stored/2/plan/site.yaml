# Written by `batcurtail-sim plan`; plan.json records from what.
site: {name: La Haute Borne, latitude: 48.4569, longitude: 5.5847, timezone: Europe/Paris}
model:
  detector: batcorder
  site_factor: 3.2516
  budget: 0.5
  season: {start: 08-01, end: 08-31}
turbines:
  - id: R80711
    rotor_diameter_m: 82.0
    dynamics: {stop_s: 60.0, start_s: 120.0}
    rules:
      - name: permit-outside
        season: {start: 09-01, end: 09-30, begins: evening}
        window: {start: sunset, end: sunrise}
        cut_in_mps: 6.0
      - name: permit
        season: {start: 08-01, end: 08-31}
        table: R80711.csv
        guard: R80711.guard.json
    hysteresis: {release_margin_mps: 0.4}
data: {timezone: UTC, ignore_offsets: true}
