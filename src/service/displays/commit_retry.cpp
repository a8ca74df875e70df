#include "service/displays/commit_retry.hpp"

#include <algorithm>
#include <utility>

#include "base/log.hpp"

namespace dispd::service {
namespace {

constexpr unsigned quick_tries = 4;
constexpr unsigned still_tries = 12;
/// A driver that fails now and then must not fill the journal.
constexpr Duration quiet_time = std::chrono::seconds(10);

}  // namespace

void CommitRetry::failed(std::string_view display, std::string_view cause, Time now, Duration period) {
    ++failures_;
    streak_ = std::min(streak_ + 1, still_tries);
    next_frame_ = now + (failing() ? period : period / 4);
    next_still_ = now + period / 4 * (1U << (streak_ - 1));
    if (!logged_ && (last_logged_ == Time() || now - last_logged_ > quiet_time)) {
        logged_ = true;
        last_logged_ = now;
        log::warning("{}: {}. Retrying; if the picture stays wrong, see the kernel's log (dmesg).", display, cause);
    }
}

void CommitRetry::succeeded(std::string_view display) {
    streak_ = 0;
    if (std::exchange(logged_, false)) log::info("{}: commits work again.", display);
}

bool CommitRetry::failing() const {
    return streak_ >= quick_tries;
}

Time CommitRetry::next_still() const {
    if (streak_ == 0) return {};
    return streak_ < still_tries ? next_still_ : Time::max();
}

}  // namespace dispd::service
