id: phaselock_polyphase_modulator
label: Polyphase Modulator
category: '[Phaselock]'
flags: [python]

parameters:
- {id: samp_rate, label: Sample rate (Hz), dtype: real, default: samp_rate}
- {id: symbol_rate, label: Symbol rate (Hz), dtype: real, default: samp_rate / 8}
- {id: phases, label: Phases, dtype: int, default: '4', options: ['2', '4', '8', '16', '32', '64']}
- {id: pulse, label: Pulse, dtype: enum, default: rrc, options: [rrc, rect],
   option_labels: [Root raised cosine, Rectangular]}
- {id: rolloff, label: Roll-off, dtype: real, default: '0.35',
   hide: "${ 'none' if pulse == 'rrc' else 'all' }"}

asserts: ['${ phaselock._companion.check()  # see `phaselock doctor` }']

inputs:
- {dtype: byte}

outputs:
- {dtype: complex}

templates:
  imports: from gnuradio import phaselock
  make: |-
    phaselock.polyphase_modulator(
        samp_rate=${samp_rate}, symbol_rate=${symbol_rate}, phases=${phases},
        rolloff=${rolloff if pulse == 'rrc' else None})

documentation: >-
  N-PSK of unit power from one byte a symbol, at any number of samples a symbol. With two phases a 1
  is sent as +1 and a 0 as -1. With more, the value k is sent at the angle (2k + 1) pi / N.

file_format: 1
