"""Updates per second of each sampler, on whatever back end this machine has."""

import orbitmc

for model in ("grid:6", "torus:64", "ising:64"):
    for row in orbitmc.bench(model, max_seconds=1).rows:
        sampler = f"{row.sampler} ({row.site_order or 'fixed'} order)"
        print(f"{model:9} {sampler:22} {row.updates_per_second:.2e} updates/s on {row.device}")
