"""The ``orbitmc`` command."""

import sys

from . import _core


def main() -> None:
    sys.exit(_core.run_program(sys.argv[1:]))


if __name__ == "__main__":
    main()
