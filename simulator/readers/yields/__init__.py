"""Internal: monthly yields and monthly indices from users' files."""
