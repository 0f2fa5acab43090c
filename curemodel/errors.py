"""The errors that curemodel raises on purpose. Their messages are written for the analyst."""


class CureModelError(Exception):
    """The root of every error that a user can cause and mend.

    Its message says what is wrong and what to do about it.

    Example:
        >>> try:
        ...     cm.Model(copula="no such copula")
        ... except cm.CureModelError as error:
        ...     print("Refused:", type(error).__name__)
        Refused: ModelError
    """


class DataError(CureModelError):
    """A file, a table or a mapping cannot be used as it is."""


class ModelError(CureModelError):
    """A model or a setting is not valid, or does not suit the cohort."""


class FitError(CureModelError):
    """No estimate could be found."""


class Cancelled(CureModelError):
    """The user stopped the work."""
