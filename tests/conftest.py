import os

from commands import ROOT

# The processes that tests start must import this checkout, whether it is installed or not.
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))


def pytest_make_parametrize_id(val, argname):
    """Workers must collect the same names, and packed bytes hold the time."""
    return argname if isinstance(val, bytes) else None
