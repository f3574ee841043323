"""The loops in C++, on NumPy arrays: `track = loop.process(samples)`, then `loop.flush()`."""

from . import _native
from ._loop import Kernel as _Kernel

__all__ = [
    "DataAidedLoop",
    "DigitalPll",
    "GenericLoop",
    "PmReceiver",
    "PnSynchronizer",
    "PolyphaseLoop",
    "PskReceiver",
]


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


class DigitalPll(_Kernel):
    """The digital second-order PLL, bit sync and data demodulator for a real subcarrier.

    samp_rate: Hz; 16 to 10,000 samples a cycle.
    frequency: of the square or sine subcarrier, in Hz.
    cycles_per_bit: M. The counter is corrected once a bit.
    n1, n2: counter steps for SGN and for its running sum; n2 = 0 is the first-order loop.
    mode: carrier (bare subcarrier), bit_sync (alternating bits), data, or auto to follow the three.
    counter_steps: in a cycle; a multiple of 16.
    converter_bits: 1 to 12.
    """

    _config_type = _native.DigitalPllConfig
    _settings = ("mode", "n1", "n2")


class PnSynchronizer(_Kernel):
    """Clock, bit sync, word sync and data from a real signal that carries a PN code.

    samp_rate: Hz; 8 or more samples a chip.
    chip_rate: Hz.
    code: 3 to 65,535 chips of 0 and 1; None for m_sequence(63).
    chips_per_bit: must divide the code's length.
    search: parallel tests every offset at once; step moves a quarter chip each code period.
    flywheel: misses in a row that lock rides out.
    false_lock: the highest probability that a code period of noise gives lock.
    clock_bw: the clock loop's noise bandwidth in Hz; None to follow the measured Eb/N0.
    """

    _config_type = _native.PnConfig
    _settings = ("clock_bw",)


class PskReceiver(_Kernel):
    """Finds N-PSK anywhere in the band and tracks it. Only what it finds comes out."""

    _config_type = _native.PskReceiverConfig
    _settings = ("loop_bw", "frequency")


class PmReceiver(_Kernel):
    """Finds a residual carrier with its channels and tracks it. Only what it finds comes out."""

    _config_type = _native.PmReceiverConfig
    _settings = ("loop_bw", "frequency")
