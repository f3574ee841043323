"""The five loops in readable NumPy, with the kernels' arguments: the executable specification."""

from ._data_aided_loop import DataAidedLoop
from ._digital_pll import DigitalPll
from ._generic_loop import GenericLoop
from ._pn_synchronizer import PnSynchronizer
from ._polyphase_loop import PolyphaseLoop

__all__ = ["DataAidedLoop", "DigitalPll", "GenericLoop", "PnSynchronizer", "PolyphaseLoop"]
