"""What keeps a command from doing its work."""

from solver.errors import UpshareError


class StartError(UpshareError):
    """The service cannot start. The message is one line, and says what to change."""
