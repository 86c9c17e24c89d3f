"""`make test` runs this first, so that kernels compile side by side and on no test's time limit."""

from wsl import kernels
from wsl.cli.study_progress import StudyDisplay
from wsl.experiments.study import compile_kernels

compile_kernels(map(kernels.find, kernels.NAMES), StudyDisplay(None))
