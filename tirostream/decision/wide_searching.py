"""x"""

from .grid_searching import GridSearching as WideSearching

__all__ = ["WideSearching"]
