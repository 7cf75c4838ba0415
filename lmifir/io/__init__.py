"""Files in and out: specs, measured responses, taps and certificates."""
