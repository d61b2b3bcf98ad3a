"""What a file says about itself: its clock, its units, and the quality of its values."""
