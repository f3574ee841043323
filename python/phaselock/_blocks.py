"""The loops as blocks. Each takes its kernel's keywords and has its setters."""

from . import kernels
from ._block import LoopBlock


class polyphase_loop_cc(LoopBlock):
    """N-PSK to soft symbols. Optional outputs: phase, frequency."""

    _kernel_type = kernels.PolyphaseLoop


class data_aided_loop_cc(LoopBlock):
    """PM to soft symbols. Optional outputs: phase, frequency, then each further channel."""

    _kernel_type = kernels.DataAidedLoop


class generic_loop_cc(LoopBlock):
    """PM to soft symbols. Optional outputs: phase, frequency, the nine signals as a vector."""

    _kernel_type = kernels.GenericLoop
