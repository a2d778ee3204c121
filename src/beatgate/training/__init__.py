"""Networks, their data, training, calibration and export. The only package that imports torch."""
