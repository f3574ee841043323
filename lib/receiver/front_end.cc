// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/front_end.h"

#include "dsp/downconverter.h"
#include "dsp/sample_window.h"
#include "loops/checks.h"

namespace gr::phaselock {
namespace {

class FrontEnd final : public Kernel {
public:
    FrontEnd(Layout layout, double centre, int decimation, std::unique_ptr<Kernel> inner)
        : Kernel(std::move(layout)), centre_(centre), shift_(centre / this->layout().samp_rate),
          window_(2), downconverter_(decimation), inner_(std::move(inner)) {}

    Status status() const override {
        Status status = inner_->status();
        status.frequency += centre_;
        if (!status.note.empty() && centre_ != 0)
            status.note += " (frequencies from " + show(centre_) + " Hz)";
        return status;
    }

private:
    static constexpr std::int64_t chunk = 64; // outputs at a time

    void consume(const float* samples, std::size_t count, Track& track) override {
        window_.feed_complex(samples, count, layout().real_input, [&] {
            while (downconverter_.needs(done_ + chunk) <= window_.end())
                convert(chunk, track);
        });
    }

    void drain(Track& track) override {
        while (done_ * downconverter_.decimation() < window_.end())
            convert(1, track);
        const std::size_t first = track.segments.size();
        inner_->flush(track);
        restate(track, first);
    }

    void apply(const std::string& name, const Value& value) override {
        if (name != "frequency")
            return inner_->set(name, value);
        const double frequency = as_number(name, value), flat = inner_->layout().samp_rate / 4;
        require_range(name, frequency, centre_ - flat, centre_ + flat,
                      "Hz (the band kept for this carrier and search)");
        inner_->set(name, frequency - centre_);
    }

    void convert(std::int64_t count, Track& track) {
        Complex baseband[chunk];
        downconverter_.read(window_.stretch(), shift_, shift_, done_, count, baseband);
        done_ += count;
        window_.release(done_ * downconverter_.decimation() - downconverter_.reach());
        const std::size_t first = track.segments.size();
        inner_->process(baseband, count, track);
        restate(track, first);
    }

    void restate(Track& track, std::size_t first) const {
        for (auto run = track.segments.begin() + first; run != track.segments.end(); ++run) {
            run->time *= downconverter_.decimation();
            run->time_step *= downconverter_.decimation();
            run->phase += 2 * M_PI * shift_ * run->time;
            run->phase_step += 2 * M_PI * shift_ * run->time_step;
            run->frequency += centre_;
        }
    }

    double centre_, shift_;
    SampleWindow window_;
    Downconverter downconverter_;
    std::int64_t done_ = 0;
    std::unique_ptr<Kernel> inner_;
};

} // namespace

std::unique_ptr<Kernel> behind_front_end(Layout layout, double centre, int decimation,
                                         std::unique_ptr<Kernel> inner) {
    return std::make_unique<FrontEnd>(std::move(layout), centre, decimation, std::move(inner));
}

} // namespace gr::phaselock
