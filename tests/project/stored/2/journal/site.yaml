{
  "site": {
    "name": "La Haute Borne",
    "latitude": 48.4569,
    "longitude": 5.5847,
    "timezone": "UTC"
  },
  "model": {
    "detector": "batcorder",
    "site_factor": 3.2516,
    "budget": 2.0
  },
  "rules": [
    {
      "name": "permit",
      "season": {
        "start": "04-01",
        "end": "10-31"
      },
      "table": "cut-in.csv",
      "guard": "guard.json"
    },
    {
      "name": "bats",
      "season": {
        "start": "04-01",
        "end": "10-31"
      },
      "window": {
        "start": "22:00",
        "end": "04:00"
      },
      "cut_in_mps": 8,
      "min_temperature_c": 10,
      "only_with_bats": {
        "hold_min": 10
      }
    }
  ],
  "turbines": [
    {
      "id": "T1",
      "rotor_diameter_m": 82,
      "modbus": {
        "host": "127.0.0.1",
        "device_id": 1
      },
      "signals": {
        "wind_speed": {
          "register": "input",
          "address": 0,
          "scale": 0.01,
          "kind": "instant",
          "frozen_after_min": 0
        },
        "temperature": {
          "register": "input",
          "address": 1,
          "type": "int16",
          "scale": 0.1,
          "frozen_after_min": 0
        },
        "rotor_speed": {
          "register": "input",
          "address": 2,
          "scale": 0.01
        },
        "bats": {
          "register": "input",
          "address": 20
        },
        "detector_ok": {
          "register": "input",
          "address": 21
        },
        "stop_request": {
          "register": "input",
          "address": 22
        }
      },
      "command": {
        "register": "holding",
        "address": 0,
        "stop": 1,
        "release": 0
      },
      "heartbeat": {
        "register": "holding",
        "address": 1,
        "period_s": 10
      },
      "decisions": {
        "every_s": 60
      }
    },
    {
      "id": "T2",
      "rotor_diameter_m": 82,
      "modbus": {
        "host": "127.0.0.1",
        "device_id": 2
      },
      "signals": {
        "wind_speed": {
          "register": "input",
          "address": 0,
          "scale": 0.01,
          "kind": "mean_10min",
          "frozen_after_min": 0
        },
        "temperature": {
          "register": "input",
          "address": 1,
          "type": "int16",
          "scale": 0.1,
          "frozen_after_min": 0
        },
        "rotor_speed": {
          "register": "input",
          "address": 2,
          "scale": 0.01
        }
      },
      "command": {
        "register": "holding",
        "address": 0,
        "stop": 1,
        "release": 0
      },
      "heartbeat": {
        "register": "holding",
        "address": 1,
        "period_s": 10
      },
      "rules": [
        {
          "name": "permit",
          "season": {
            "start": "04-01",
            "end": "10-31"
          },
          "window": {
            "start": "22:00",
            "end": "04:00"
          },
          "cut_in_mps": 6.0,
          "min_temperature_c": 10
        }
      ]
    }
  ],
  "decisions": {
    "every_s": 600
  },
  "daemon": {
    "state_dir": "state"
  }
}