import resource
import zlib

import pytest


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (10, 10))


def bomb():
    packer = zlib.compressobj(wbits=31)
    member = packer.compress(b"1 2\n" * 5_000_000) + packer.flush()
    return member * 200


@pytest.mark.parametrize(
    "content",
    [
        "p edge 4000000000 1\ne 1 2\n",
        "p cnf 4000000000 1\n1 0\n",
        "p cnf 5 4000000000\n1 0\n",
        "h 4000000000 0\n",
        "MARKOV\n4000000000\n2 2\n",
        "MARKOV\n1\n4000000000\n0\n",
        "MARKOV\n3\n1000 1000 1000\n1\n3 0 1 2\n1000000000\n1 2\n",
        "%%MatrixMarket matrix coordinate pattern general\n4000000000 4000000000 1\n1 2\n",
        "4000000000 1\n1 2 -1\n",
        "t = {1, ..., 4000000000}\nP(t)\n",
        "t = {1, ..., 1000}\nP(t, t, t)\n",
        "t = {1, ..., 1000}\nP(t)\n1 P(a) v P(b) v P(c)\n",
        "t = {1, ..., 1000}\nP(t)\n1 EXIST a,b,c P(a) ^ P(b) ^ P(c)\n",
        "t = {1}\nP(t)\n1 " + "(" * 100_000 + "P(a)" + ")" * 100_000,
        bomb,
    ],
    ids=lambda content: "gzip" if callable(content) else content[:24],
)
def test_oversized_input_is_refused_in_little_memory(orbitmc, content):
    (orbitmc.folder / "model").write_bytes(content() if callable(content) else content.encode())
    assert "limit" in orbitmc.refusal("exact model", preexec_fn=capped)


def test_nauty_does_not_end_the_process_for_lack_of_memory(orbitmc):
    """The limits go from too little to enough, in steps smaller than nauty's work space."""
    endings = set()
    for megabytes in range(30, 1000, 4):

        def capped_at(limit=megabytes << 20):
            resource.setrlimit(resource.RLIMIT_AS, (limit, limit))

        result = orbitmc.run("symmetry torus:400 --quiet", preexec_fn=capped_at)
        if result.returncode == 0:
            break
        endings.add(result.stderr.split(";")[0])
    assert result.returncode == 0
    assert endings == {"orbitmc: out of memory"}
