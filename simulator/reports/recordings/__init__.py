"""Internal: a survey of bat recordings in words and plots."""
