"""The one exception that users are meant to see."""


class GaitSensorsError(Exception):
    """Bad input or set-up. The message is one line that names the cause and, where known, the fix."""
