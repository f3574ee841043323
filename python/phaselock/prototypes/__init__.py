"""The five loops in readable NumPy, with the kernels' arguments: the executable specification."""

from ._digital_pll import DigitalPll
from ._pn_synchronizer import PnSynchronizer

__all__ = ["DigitalPll", "PnSynchronizer"]
