"""The exceptions, under one root."""


class TirostreamError(Exception):
    """The root of every error that the library raises on purpose."""


class InvalidValueError(TirostreamError, ValueError):
    """An argument or a loss was refused. The call changed nothing."""


class NotReadyError(TirostreamError):
    """A result was asked for before the warm-up ended."""


class SamplerError(TirostreamError):
    """A simulator failed or delivered nothing. Earlier losses are kept."""


class InvalidLossError(SamplerError, InvalidValueError):
    """A simulator failed by giving something that is no loss."""


class StorageError(TirostreamError):
    """A file could not be read or written. The last good state is whole."""


class FormatError(StorageError, ValueError):
    """A file is foreign, damaged, or written by a newer release."""


class StudyExistsError(StorageError, FileExistsError):
    """A study would be created where there is one already."""


class MissingExtraError(TirostreamError, ImportError):
    """An optional dependency is not installed."""
