"""ln Z of a spin glass, estimated and exact."""

import dimod

import orbitmc

glass = dimod.generators.gnp_random_bqm(20, 0.3, "SPIN", random_state=1)
estimate = orbitmc.logz(glass, beta=1.5, error=0.005, seed=1)
print(f"estimated {estimate.ln_z:.3f} +- {estimate.std_error:.3f}")
print(f"exact     {orbitmc.exact(glass, beta=1.5).ln_z:.3f}")
