"""Internal: text, JSON, HTML and plots of finished results. Computes nothing."""
