"""`python -m fishsteps` is the `fishsteps` command."""

from fishsteps.cli import main

raise SystemExit(main())
