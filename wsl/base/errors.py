"""The one exception that users see."""


class WslError(Exception):
    """Bad input or usage. The message gives the place, the cause and the likely mend."""


class InputWarning(UserWarning):
    """An input may have been misread. The message is a whole diagnostic, which commands print as it is."""
