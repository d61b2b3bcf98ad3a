"""Internal: operating data held against the rules. Did the rotor stand when it had to?"""
