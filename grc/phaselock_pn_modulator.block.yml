id: phaselock_pn_modulator
label: PN Modulator
category: '[Phaselock]'
flags: [python]

parameters:
- {id: samp_rate, label: Sample rate (Hz), dtype: real, default: samp_rate}
- {id: chip_rate, label: Chip rate (Hz), dtype: real, default: samp_rate / 32}
- {id: code, label: Code, dtype: raw, default: None, options: [None],
   option_labels: [63-chip m-sequence]}
- {id: chips_per_bit, label: Chips per bit, dtype: int, default: '9'}
- {id: code_amplitude, label: Code amplitude, dtype: real, default: '0.7'}

asserts: ['${ phaselock._companion.check()  # see `phaselock doctor` }']

inputs:
- {dtype: byte}

outputs:
- {dtype: float}

templates:
  imports: from gnuradio import phaselock
  make: |-
    phaselock.pn_modulator(
        samp_rate=${samp_rate}, chip_rate=${chip_rate}, code=${code or None},
        chips_per_bit=${chips_per_bit}, code_amplitude=${code_amplitude})

documentation: >-
  The signal for PN Synchronizer: the lowest bit of each input byte on a square subcarrier at twice
  the chip rate, at unit power, plus the code on one at the chip rate.
  Code amplitude is a fraction of the data's.

file_format: 1
