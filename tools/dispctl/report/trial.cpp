#include "trial.hpp"

#include <algorithm>
#include <thread>

#include "../wait.hpp"
#include "base/error.hpp"
#include "paint.hpp"
#include "present/capabilities.hpp"
#include "present/format.hpp"
#include "present/modes.hpp"

namespace dispd::ctl::report {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

/// A display may give up one modifier after another before it finds one that works.
constexpr unsigned most_remakes = 8;
constexpr Duration frame_patience = 1500ms;
/// How long a wait goes on before it looks for an interrupt.
constexpr Duration glance = 50ms;
constexpr Duration dark_time = 250ms;

/// BT.2020's primaries and D65, mastered at 1000 cd/m².
constexpr HdrMetadata usual_metadata{{35400, 14600}, {8500, 39850}, {6550, 2300}, {15635, 16450}, 1000, 50, 1000, 400};

/// One swapchain's life. Each step returns false if the attempt is over.
class Attempt {
public:
    Attempt(client::Session& session, Evidence& evidence, Time end)
        : session_(session),
          evidence_(evidence),
          trial_(evidence.trial),
          display_(trial_.spec.display),
          period_(period_of(trial_.spec.mode.refresh)),
          end_(end),
          failures_before_(session.status(display_).commit_failures),
          chain_(session.create_swapchain(trial_.spec)) {}

    /// The state that the swapchain is left in.
    SwapchainState run() {
        prepare();
        evidence_.began = Clock::now();
        if (show_first(evidence_.began) && (!trial_.power_cycle || cycle_power())) show_the_rest();
        evidence_.ended = Clock::now();
        watch_.reset();
        evidence_.status = session_.status(display_);
        evidence_.commit_failures = std::max(evidence_.status.commit_failures, failures_before_) - failures_before_;
        return chain_->state();
    }

    [[nodiscard]] std::unique_ptr<client::ChainProxy> take_chain() { return std::move(chain_); }

private:
    // The pictures are drawn beforehand, so that the CPU's speed has no part in the timing.
    void prepare() {
        if (trial_.spec.hdr10) chain_->set_hdr_metadata(usual_metadata);
        evidence_.modifier = chain_->images().at(0).layout.modifier;
        if (!trial_.spec.buffers.modifiers.empty()) return;
        try {
            for (const auto& image : chain_->images()) paint_bars(image, trial_.spec.blend != Blend::opaque);
        } catch (const Error& error) {
            evidence_.paint_error = error.what();
        }
    }

    /// `done` may wait for a glance.
    template <typename Done>
    bool await(Duration patience, Done done) {
        for (const Time give_up = Clock::now() + patience + 2 * period_; chain_->state() == SwapchainState::ok;) {
            if (must_stop(end_)) {
                evidence_.ending = Ending::cut_short;
                break;
            }
            if (done()) return true;
            if (Clock::now() > give_up) {
                evidence_.ending = Ending::stalled;
                break;
            }
        }
        return false;
    }

    bool collect() {
        bool all_seen = true;
        for (const FrameResult& result : chain_->take_results()) {
            all_seen = all_seen && result.outcome != Outcome::unseen;
            evidence_.frames.push_back(result);
        }
        return all_seen;
    }

    bool present(std::optional<Time> moment = {}) {
        std::optional<std::uint32_t> image;
        if (!await(frame_patience, [&] { return (image = chain_->acquire(glance).image).has_value(); })) return false;
        if (moment) std::this_thread::sleep_until(*moment);
        last_present_ = Clock::now();
        chain_->present({.image = *image, .mode = trial_.mode, .id = ++last_id_, .presented = last_present_});
        return collect();
    }

    bool land(Duration patience = frame_patience) {
        return await(patience, [&] { return chain_->wait_for_frame(last_id_, glance); }) && collect();
    }

    bool show_first(Time since) {
        evidence_.first_frame.reset();
        if (!present() || !land(first_frame_patience)) return false;
        evidence_.first_frame = evidence_.frames.back().finished - since;
        evidence_.frames.clear();
        return true;
    }

    bool cycle_power() {
        const auto has_vblanks = [&] { return session_.status(display_).vblank_source == VblankSource::hardware; };
        session_.set_power(display_, false);
        for (const Time give_up = Clock::now() + first_frame_patience; !must_stop(std::min(give_up, end_));) {
            std::this_thread::sleep_for(dark_time);
            evidence_.vblanks_stopped = !has_vblanks();
            if (evidence_.vblanks_stopped) break;
        }
        const Time woken = Clock::now();
        session_.set_power(display_, true);
        return show_first(woken);
    }

    /// The first moment after `time` that lies this many hundredths of a refresh after a vblank.
    [[nodiscard]] Time at_phase(Time time, int hundredths) const {
        const Duration ahead = (watch_->latest().time + period_ * hundredths / 100 - time) % period_;
        return time + (ahead > Duration::zero() ? ahead : ahead + period_);
    }

    bool show_next(unsigned index) {
        switch (trial_.rhythm) {
            case Rhythm::queued: break;
            case Rhythm::surplus: return present(last_present_ + period_ / 4);
            case Rhythm::early: return present(at_phase(Clock::now(), index % 2 == 0 ? 15 : 40)) && land();
            case Rhythm::late: return present(at_phase(Clock::now() + period_ * 5 / 4, 15)) && land();
            case Rhythm::slow: return present(last_present_ + period_ * 6 / 5);
        }
        return present();
    }

    void show_the_rest() {
        // Until the watch has gone, only the session's thread touches the ticks.
        watch_ = session_.watch_vblank(display_, [this](const client::VblankEvent& event) {
            evidence_.ticks.push_back({event.vblank, event.source});
        });
        for (unsigned index = 0; index < trial_.frames; ++index) {
            if (!show_next(index)) return;
        }
        if (!land()) return;
        const Time rested = Clock::now() + trial_.idle_refreshes * period_;
        await(trial_.idle_refreshes * period_, [&] {
            std::this_thread::sleep_until(std::min(rested, Clock::now() + glance));
            return Clock::now() >= rested;
        });
    }

    client::Session& session_;
    Evidence& evidence_;
    const Trial& trial_;
    const std::string& display_;
    Duration period_;
    Time end_;
    std::uint64_t failures_before_;
    std::unique_ptr<client::ChainProxy> chain_;
    std::unique_ptr<client::VblankWatch> watch_;
    std::uint64_t last_id_ = 0;
    Time last_present_;
};

void end_with(Evidence& evidence, Ending ending, std::string error = {}) {
    evidence.ending = ending;
    evidence.error = std::move(error);
}

/// Looks for a cause outside the trial, and says whether there is one.
bool is_overtaken(client::Session& session, Evidence& evidence) {
    const SwapchainSpec& spec = evidence.trial.spec;
    // The swapchain has gone by now, and with it the VRR and HDR of the status that the trial took.
    const DisplayStatus status = session.status(spec.display);
    evidence.status.notes = status.notes;
    const auto displays = session.all_displays();
    const auto offered = present_modes(client::require_display(displays, spec.display), spec.plane);
    if (status.state == DisplayState::unplugged) {
        end_with(evidence, Ending::disturbed, "the monitor was unplugged.");
    } else if (status.state == DisplayState::suspended) {
        end_with(evidence, Ending::disturbed, "another VT came to the front.");
    } else if (std::ranges::count(offered, evidence.trial.mode) == 0) {
        end_with(evidence, Ending::withdrawn);
    } else {
        return false;
    }
    return true;
}

/// Whether a new swapchain may fare better.
bool attempt(client::Session& session, Evidence& evidence, Time end, Chains& staying) {
    try {
        Attempt life(session, evidence, end);
        const SwapchainState state = life.run();
        if (state == SwapchainState::lost) end_with(evidence, Ending::error, "the card has gone.");
        if (state == SwapchainState::refused) end_with(evidence, Ending::declined, "the driver refuses the buffers.");
        if (state == SwapchainState::out_of_date) {
            end_with(evidence, Ending::error, "each new swapchain went out of date.");
            return true;
        }
        if (evidence.trial.stays) staying.push_back(life.take_chain());
    } catch (const Error& error) {
        const bool orderly = error.code() == ErrorCode::unsupported || error.code() == ErrorCode::limit;
        const Ending otherwise = error.code() == ErrorCode::busy ? Ending::disturbed : Ending::error;
        end_with(evidence, orderly ? Ending::declined : otherwise, error.what());
    }
    return false;
}

}  // namespace

bool must_stop(Time end) {
    return interrupted() || Clock::now() > end;
}

Evidence run_trial(client::Session& session, const Trial& trial, Time end, Chains& staying) {
    Evidence evidence{.trial = trial, .ending = Ending::cut_short};
    for (unsigned remade = 0; !must_stop(end);) {
        evidence = {.trial = evidence.trial, .remade = remade};
        const bool out_of_date = attempt(session, evidence, end, staying);
        try {
            if (evidence.ending == Ending::cut_short || is_overtaken(session, evidence)) return evidence;
        } catch (const Error& error) {
            end_with(evidence, Ending::error, error.what());
            return evidence;
        }
        if (evidence.ending == Ending::declined && !evidence.trial.other_modifiers.empty()) {
            evidence.trial.spec.buffers.modifiers = std::exchange(evidence.trial.other_modifiers, {});
        } else if (!out_of_date || ++remade > most_remakes) {
            return evidence;
        }
    }
    end_with(evidence, Ending::cut_short);
    return evidence;
}

}  // namespace dispd::ctl::report
