"""The commands: one thin module each, whose `main` is made by `wsl.cli.app.command`."""

import os

# Nothing here needs BLAS, whose threads would spin beside a run's workers for a while after NumPy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
