"""`python -m ltl_planner` is `ltl-planner`."""

import sys

from ltl_planner.cli.main import main

sys.exit(main())
