"""How long the readers' fuzz tests run: `PSAF_FUZZ_SCALE=100 pytest -k 'damaged or any_text' --timeout 0`."""

import os

SCALE = int(os.environ.get("PSAF_FUZZ_SCALE", "1"))
