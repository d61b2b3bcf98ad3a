"""The `daemon` section of the site file."""

from typing import Annotated, Literal

from pydantic import Field

from controller.settings.values import ANY_CASE, FileName, Integer, Name, Number, Section


class DaemonSettings(Section):
    state_dir: FileName | None = None
    """Holds the journal. Default: systemd's STATE_DIRECTORY, else the user's state folder."""
    status_port: Annotated[Integer, Field(ge=1, le=65535)] | None = None
    """Serves the read-only status page."""
    status_host: Name = "127.0.0.1"
    """The address that the status page listens on."""
    read_delay_s: Annotated[Number, Field(ge=0, le=120)] = 5.0
    """How far into a slot a 10-minute mean is read, so that the turbine has rolled it over."""
    sample_period_s: Annotated[Number, Field(ge=1, le=120)] = 10.0
    """How often a wind speed of kind instant is sampled, and a rotor that stops or starts."""
    check_period_s: Annotated[Number, Field(ge=1, le=300)] = 60.0
    """How often the command register, the rotor and other instant signals are read in a slot."""
    event_period_s: Annotated[Number, Field(ge=0.6, le=5)] = 2.0
    """How often bats, detector_ok and stop_request are read. A level must last this long."""
    standstill_rpm: Annotated[Number, Field(ge=0, le=10)] = 2.0
    """A rotor at or below this speed is stopped."""
    run_down_s: Annotated[Number, Field(ge=1, le=540)] = 180.0
    """A rotor that still turns this long after a stop raises an alarm."""
    restart_s: Annotated[Number, Field(ge=1, le=7200)] = 900.0
    """A released rotor that is still stopped after this long in enough wind raises an alarm."""
    restart_wind_mps: Annotated[Number, Field(ge=0, le=25)] = 5.0
    """The wind in which a released rotor is expected to turn."""
    on_invalid_clock: Annotated[Literal["stop", "release"], ANY_CASE] = "stop"
    """The command while the clock shows a year before 2010. Either raises an alarm."""
    stop_on_exit: Annotated[Literal["auto", "protected", "always", "never"], ANY_CASE] = "auto"
    """When the daemon stops a turbine as it exits. `protected`: in a protected period.
    `auto`: then, and at any hour of the season if the turbine has no heartbeat."""
