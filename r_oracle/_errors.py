"""What can go wrong between Python and R."""


class RError(RuntimeError):
    """R stopped with an error. The message is R's own."""

    __module__ = "r_oracle"


class RWarning(UserWarning):
    """R gave a warning. The message is R's own."""

    __module__ = "r_oracle"


class RUnavailableError(RuntimeError):
    """R, rpy2 or an R package cannot be used here. The message says how to get it."""

    __module__ = "r_oracle"


class RecordingError(RuntimeError):
    """A file of recorded answers is missing, damaged, or was made for other inputs."""

    __module__ = "r_oracle"
