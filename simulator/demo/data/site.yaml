# The demo's site: one real turbine with example settings. Edit it and replay again.
site:
  name: La Haute Borne
  latitude: 48.4569
  longitude: 5.5847
  timezone: Europe/Paris

# How to read this site's files. ENGIE's stamps are UTC, although they carry French offsets.
# Remove this line before you read files of your own.
data: {timezone: UTC, ignore_offsets: true}

model:
  detector: batcorder
  site_factor: 3.2516   # an example from Behr & Rudolph (2013): no bats were recorded here
  budget: 2.0           # fatalities per turbine and year

rules:
  - name: permit
    season: {start: 04-01, end: 10-31}
    table: cut-in.csv   # the same publication's example table
    # min_temperature_c: 10

# hysteresis: {release_margin_mps: 0.3, min_stop_min: 30}

turbines:
  - id: R80711
    rotor_diameter_m: 82
    dynamics: {stop_s: 60, start_s: 120}   # an example: put in the times that your rotor takes
    # The virtual turbine's registers, not a real one's.
    modbus: {host: 127.0.0.1, port: 5020, device_id: 1}
    signals:
      wind_speed: {register: input, address: 0, type: uint16, scale: 0.01, kind: mean_10min}
      temperature: {register: input, address: 1, type: int16, scale: 0.1}
      rotor_speed: {register: input, address: 2, type: uint16, scale: 0.01}
    command: {register: holding, address: 0, stop: 1, release: 0}
    heartbeat: {register: holding, address: 1, period_s: 60}
