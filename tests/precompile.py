"""`make test` runs this first, so that kernels compile side by side and on no test's time limit."""

from wsl import kernels
from wsl.cli.study_progress import StudyDisplay
from wsl.launch.programs import QUEUES, compile_kernels, find_queue

KERNELS = [kernels.find(name) for name in kernels.NAMES]
compile_kernels(((kernel, find_queue(queue, kernel)) for queue in QUEUES for kernel in KERNELS), StudyDisplay(None))
