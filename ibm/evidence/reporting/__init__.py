"""What the fits of the survey models show."""
