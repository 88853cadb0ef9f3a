"""What the simulator's jobs show."""
