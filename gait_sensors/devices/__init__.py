"""Serial bytes to calibrated, stamped samples."""
