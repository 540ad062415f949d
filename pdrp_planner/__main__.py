"""`python -m pdrp_planner` is the `pdrp` command."""

from pdrp_planner.cli.main import main

if __name__ == "__main__":
    main()
