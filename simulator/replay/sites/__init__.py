"""Internal: the replay of a whole site, over many files and under the rules of any date."""
