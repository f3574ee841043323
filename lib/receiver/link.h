// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "loops/carrier_kernel.h"
#include "search/line_fit.h"
#include "search/spectrum.h"
#include "search/verdict.h"

#include <gnuradio/phaselock/receivers.h>

namespace gr::phaselock {

/// What a receiver knows about the kind of signal that it looks for. "Baseband" is the input,
/// shifted and decimated; fits and loops work on that.
class Link {
public:
    struct Shape {
        std::string name;   ///< for messages
        double symbol_rate; ///< of the first channel, in Hz
        double half_width;  ///< of the signal's main part, in Hz
        int decimation;
        int phases;                  ///< of the symbols
        bool ambiguous;              ///< whether the carrier's phase is known only to one of them
        std::vector<double> periods; ///< of each channel's symbols, in baseband samples
        std::vector<bool> odd;       ///< whether its pulse changes sign when time runs backwards
        /// Whether its data repeats around other lines than the carrier. No tone fits it then.
        bool has_lookalikes = false;
        double lead_in = -0.5; ///< baseband samples that its loop needs before a symbol is whole
    };

    explicit Link(Shape shape) : shape(std::move(shape)) {}
    virtual ~Link() = default;

    /// Where the carrier may be, likeliest first.
    virtual std::vector<Feature> candidates(const Spectrum& spectrum, Band band) const = 0;
    /// Whether a line this far from a candidate, in Hz, may be the candidate itself.
    virtual bool is_carrier(double distance, double resolution) const = 0;
    /// `range` is how far from zero a line may be, in turns per sample.
    virtual Detection fit(const std::vector<Complex>& baseband, double range, Rates rates) = 0;

    /// The widest B_L, in Hz, whose jitter costs next to nothing at this Es/N0.
    virtual double loop_bw(const Detection& detection, double snr) const = 0;
    virtual std::unique_ptr<CarrierKernel> make_loop(double loop_bw, int loop_order) const = 0;

    const Shape shape;
};

/// A fit with this score is worth a closer look; noise gets there now and then.
constexpr double promising_score = 17;
/// Noise gets there less than once in 1e8 fits, each of up to 1e5 hypotheses.
constexpr double convincing_score = 31;

/// The phase variance, in rad^2, that binary symbols bear at a cost below 0.1 dB.
constexpr double harmless_jitter = 0.008;

/// Where a signal of this width, in turns per sample, may be.
std::vector<Feature> broad_candidates(const Spectrum& spectrum, Band band, double width, bool real);

Link::Shape shape_of(const PskReceiverConfig& config);
Link::Shape shape_of(const PmReceiverConfig& config);
std::unique_ptr<Link> make_link(const PskReceiverConfig& config);
std::unique_ptr<Link> make_link(const PmReceiverConfig& config);

} // namespace gr::phaselock
