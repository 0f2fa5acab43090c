from curemodel.data.patients import conform

__all__ = ["conform"]
