"""Slot by slot: what the rules demanded, what the rotor did, and the class that follows."""
