"""`python -m msfpop_cli` is the `msfpop` command."""

import sys

from msfpop_cli.commands.main import main

if __name__ == "__main__":
    sys.exit(main())
