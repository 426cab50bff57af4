"""Run the command as `python -m inventory_lib`."""

import sys

from inventory_lib.cli import main

if __name__ == "__main__":
    sys.exit(main())
