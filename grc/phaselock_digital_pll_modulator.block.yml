id: phaselock_digital_pll_modulator
label: Digital PLL Modulator
category: '[Phaselock]'
flags: [python]

parameters:
- {id: samp_rate, label: Sample rate (Hz), dtype: real, default: samp_rate}
- {id: frequency, label: Subcarrier (Hz), dtype: real, default: samp_rate / 40}
- {id: cycles_per_bit, label: Cycles per bit, dtype: int, default: '64'}
- {id: waveform, label: Waveform, dtype: enum, default: square, options: [square, sine],
   option_labels: [Square, Sine]}
- {id: carrier_bits, label: Bare subcarrier (bits), dtype: int, default: '100'}
- {id: sync_bits, label: Alternating bits, dtype: int, default: '50'}

asserts: ['${ phaselock._companion.check()  # see `phaselock doctor` }']

inputs:
- {dtype: byte}

outputs:
- {dtype: float}

templates:
  imports: from gnuradio import phaselock
  make: |-
    phaselock.digital_pll_modulator(
        samp_rate=${samp_rate}, frequency=${frequency}, cycles_per_bit=${cycles_per_bit},
        waveform='${waveform}', carrier_bits=${carrier_bits}, sync_bits=${sync_bits})

documentation: >-
  The signal for Digital PLL, at unit power: bare subcarrier, then alternating bits, then the lowest
  bit of each input byte. Set the loop's Mode to Follow all three.

file_format: 1
