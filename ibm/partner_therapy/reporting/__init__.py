"""What a calibration of the partner-therapy model shows."""
