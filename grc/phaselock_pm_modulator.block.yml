id: phaselock_pm_modulator
label: PM Modulator
category: '[Phaselock]'
flags: [python]

parameters:
- {id: samp_rate, label: Sample rate (Hz), dtype: real, default: samp_rate}
- {id: channels, label: Channels, dtype: raw,
   default: "[phaselock.Channel(samp_rate / 16, 1.2, 'biphase')]"}

asserts: ['${ phaselock._companion.check()  # see `phaselock doctor` }']

inputs:
- {dtype: byte, multiplicity: '${ len(channels or []) }'}

outputs:
- {dtype: complex}

templates:
  imports: from gnuradio import phaselock
  make: |-
    phaselock.pm_modulator(
        samp_rate=${samp_rate}, channels=${channels})

documentation: >-
  A phase-modulated carrier of unit power. Channels is a list of one to four PM Channel variables,
  and each gets an input, in which the lowest bit of each byte is one symbol.

file_format: 1
