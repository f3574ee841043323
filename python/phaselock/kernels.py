"""The loops in C++, on NumPy arrays: `track = loop.process(samples)`, then `loop.flush()`."""

from . import _native
from ._loop import Kernel as _Kernel


class PolyphaseLoop(_Kernel):
    """The decision-feedback loop for N-PSK, with its own symbol clock or on timed symbols."""

    _config_type = _native.PolyphaseConfig
    _settings = ("loop_bw", "frequency", "phase")


class DataAidedLoop(_Kernel):
    """Tracks a residual carrier with the power in the sidebands of up to four channels."""

    _config_type = _native.DataAidedConfig
    _settings = ("loop_bw", "frequency", "phase")


class GenericLoop(_Kernel):
    """Tracks a PM signal with any mix of nine feedback signals, from a PLL to a Costas loop."""

    _config_type = _native.GenericConfig
    _settings = ("loop_bw", "frequency", "phase", "preset", "gains")
