"""orbitmc beside other samplers and counters, on the same models in one run."""
