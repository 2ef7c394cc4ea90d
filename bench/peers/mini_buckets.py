"""ln Z of a UAI model by pyGMs: weighted mini-buckets, and importance sampling from them.

It prints a better estimate after each draw, until it is stopped.
"""

import sys
from pathlib import Path

import numpy as np

I_BOUND = 12
PASSES = 2
LEAST_ENTRY = 1e-30


def main() -> None:
    import pygms
    import pygms.wmb

    factors = pygms.readUai(sys.argv[1])
    model = pygms.GraphModel(factors)
    words = [int(word) for name in sys.argv[2:] for word in Path(name).read_text().split()]
    # One layout begins with the number of observations, and the other with that of samples too.
    pairs = words[2 - len(words) % 2 :]
    model.condition(dict(zip(pairs[::2], pairs[1::2], strict=True)))
    order, _ = pygms.eliminationOrder(model, "minfill")
    widest = max(variable.states for variable in model.X)
    # Its messages divide by the entries, so a zero would make every estimate NaN. The draws are
    # still weighed by the model as it is.
    guide = pygms.GraphModel([factor + LEAST_ENTRY for factor in model.factors])
    buckets = pygms.wmb.WMB(guide, order, iBound=max(2, int(I_BOUND / np.log2(widest))))
    for _ in range(PASSES):
        buckets.msgForward(0.5, 0.1)
    total, draws = -np.inf, 0
    while True:
        state, ln_chance = buckets.sample()
        total, draws = np.logaddexp(total, model.logValue(state) - ln_chance), draws + 1
        print(total - np.log(draws), flush=True)


if __name__ == "__main__":
    main()
