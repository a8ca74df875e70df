// Which configured mode is in force. A new one takes over only when the driver has passed it, and one that fails all
// the same gives way to the last good one.
#pragma once

#include "present/tuning.hpp"

namespace dispd {

struct FixedMode {
    Mode mode;
    bool interlaced = false;
    std::optional<Modeline> modeline;
    bool operator==(const FixedMode&) const = default;
};

class ModeChoice {
public:
    /// What the settings call for. Until the driver can be asked, that is taken on trust.
    void want(const std::optional<FixedMode>& wanted, bool can_test);
    /// The driver's word on wanted().
    void passed() { verdict_ = Verdict::passed; }
    void failed() { verdict_ = Verdict::failed; }
    /// What has failed deserves another try.
    void forgive();

    [[nodiscard]] const std::optional<FixedMode>& wanted() const { return wanted_; }
    /// Changes only in want().
    [[nodiscard]] const std::optional<FixedMode>& in_force() const { return in_force_; }
    [[nodiscard]] bool is_untested() const { return verdict_ == Verdict::none; }
    [[nodiscard]] bool has_failed() const { return verdict_ == Verdict::failed; }

private:
    enum class Verdict { none, passed, failed };

    std::optional<FixedMode> wanted_;
    std::optional<FixedMode> in_force_;
    std::optional<FixedMode> last_good_;
    Verdict verdict_ = Verdict::passed;
};

}  // namespace dispd
