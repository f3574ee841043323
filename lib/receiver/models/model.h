// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/track/arm.h"

#include <gnuradio/phaselock/receivers.h>

#include <memory>

namespace gr::phaselock::rx {

/// A signal fitted to a window of the input.
struct Fit {
    Signal signal;
    Span span;                 ///< the part that holds it; a loop can start from the middle
    double coherence;          ///< samples over which the carrier was one parabola
    double cells;              ///< independent carriers that were tried
    std::vector<bool> present; ///< for each channel
};

/// What the confirm stage makes of a fit.
enum class Verdict {
    no_carrier,
    no_clock,
    no_data, ///< a tone or a repeated pattern, which proves nothing either way
    other_rate,
    other_modulation,
    off_carrier,
    confirmed
};

/// Whether it says that this is some other signal, and not merely that there is no proof.
inline bool is_rival(Verdict verdict) {
    return verdict == Verdict::other_rate || verdict == Verdict::other_modulation ||
           verdict == Verdict::off_carrier;
}

/// The symbols of the first channel, as a rival has to explain them.
struct Evidence {
    const Stretch& input;
    Signal& signal;
    Span span;
    const Planar &symbols, &between; ///< of unit power; and what lies half a chip before each
    double scale;                    ///< that made them so
    double signal_power, snr;
    double scatter;  ///< the share of their power that decisions leave unexplained
    bool manchester; ///< they are the halves of slower bits, or those bits on an alias
};

/// All that differs between modulations. By itself it is a bare carrier.
class Model {
public:
    struct Shape {
        std::string name; ///< for messages
        double samp_rate;
        double period;     ///< of the symbols put out, in samples
        double half_width; ///< of the signal's main part, in turns per sample
        std::vector<Waveform> channels;
        bool has_line; ///< a residual carrier, which is found and held first
        bool has_hump; ///< it can be found from its data's spectrum alone
        int branches;  ///< the carrier's phase is known only to one of so many
        bool soft = true;

        /// Samples within which data would pass for a line's own phase; none on a subcarrier.
        double data_time = 0;

        /// The steepest frequency rate looked for, in turns per sample squared.
        double steepest() const;
    };

    explicit Model(Shape shape);
    virtual ~Model() = default;

    /// Completes `start`, whose carrier is `held` over the window or else only a rough centre.
    virtual std::optional<Fit> fit(const Stretch& /*input*/, const Signal& /*start*/,
                                   Span /*window*/, bool /*held*/) {
        return std::nullopt;
    }

    /// Whether some other signal explains the evidence better.
    virtual Verdict weigh_rivals(const Evidence&) { return Verdict::confirmed; }

    /// Users see each axis of a staggered symbol as a symbol of its own.
    bool splits_symbols() const { return shape.period != shape.channels[0].period; }
    /// Appends the first channel's symbols from index `first` on, as users expect them. Where it
    /// splits them, `turn` is the derivative by phase, on the same scale.
    virtual void write(std::int64_t first, const Complex* symbols, const Planar& turn,
                       std::size_t count, std::vector<Complex>& output) const;

    const Shape shape;
    std::vector<Arm> arms;
    std::optional<Arm> residual; ///< the carrier's own mean over each symbol of the first channel
};

Model::Shape shape_of(const PskReceiverConfig& config);
Model::Shape shape_of(const PmReceiverConfig& config);
Model::Shape shape_of(const CarrierReceiverConfig& config);
std::unique_ptr<Model> make_model(const PskReceiverConfig& config);
std::unique_ptr<Model> make_model(const PmReceiverConfig& config);
std::unique_ptr<Model> make_model(const CarrierReceiverConfig& config);

} // namespace gr::phaselock::rx
