"""The one exception that users see."""


class WslError(Exception):
    """Bad input or usage. The message gives the place, the cause and the likely mend."""
