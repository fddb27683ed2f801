"""Sets everything up and runs the tests. Arguments go to pytest."""

import sys

from environment import call, prepare

if __name__ == "__main__":
    # Two processes run them. A file's tests stay together, as they share kernels and fixtures.
    call(prepare(["test"]), "-m", "pytest", "-n", "2", "--dist", "loadfile", *sys.argv[1:])
