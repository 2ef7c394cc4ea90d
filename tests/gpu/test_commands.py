def test_cuda_gives_the_results_of_the_reference(orbitmc, seeded_command):
    on_device = orbitmc.outcome(seeded_command, "--backend", "cuda")
    assert on_device == orbitmc.outcome(seeded_command, "--backend", "reference")


def test_auto_takes_the_device(orbitmc):
    assert orbitmc.json("sample grid:3 --steps 1")["backend"] == "cuda"


def test_batches_on_the_device_change_nothing(orbitmc):
    line = "sample grid:20 --sampler sweep --chains 5000 --steps 2 --backend cuda"
    assert orbitmc.outcome(line, "--memory", "1M") == orbitmc.outcome(line)
