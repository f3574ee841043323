// SPDX-License-Identifier: GPL-3.0-or-later
// liquid-dsp's usual carrier loop, an oscillator and a modem, for speed.py to call.
#include <complex>

#include <liquid/liquid.h>

extern "C" void track_qpsk(const std::complex<float>* input, std::complex<float>* output,
                           long count) {
    nco_crcf oscillator = nco_crcf_create(LIQUID_NCO); // the table, which is the faster kind
    nco_crcf_pll_set_bandwidth(oscillator, 4e-6f);     // the square of the natural frequency
    modemcf modem = modemcf_create(LIQUID_MODEM_QPSK);
    for (long n = 0; n < count; ++n) {
        unsigned symbol;
        nco_crcf_mix_down(oscillator, input[n], output + n);
        modemcf_demodulate(modem, output[n], &symbol);
        nco_crcf_pll_step(oscillator, modemcf_get_demodulator_phase_error(modem));
        nco_crcf_step(oscillator);
    }
    modemcf_destroy(modem);
    nco_crcf_destroy(oscillator);
}
