"""Whether the rotor follows its commands, how long it takes, and for how long it is stopped."""
