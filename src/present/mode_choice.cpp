#include "present/mode_choice.hpp"

namespace dispd {

void ModeChoice::want(const std::optional<FixedMode>& wanted, bool can_test) {
    if (wanted != wanted_) {
        // One that was taken on trust is as good as any, unless the user made it up.
        if (verdict_ == Verdict::passed || (in_force_ && !in_force_->modeline)) last_good_ = in_force_;
        wanted_ = wanted;
        verdict_ = !wanted || wanted == last_good_ ? Verdict::passed : Verdict::none;
    }
    if (verdict_ == Verdict::failed) {
        in_force_ = last_good_;
    } else if (verdict_ == Verdict::passed || !can_test) {
        in_force_ = wanted_;
    }
}

void ModeChoice::forgive() {
    if (verdict_ == Verdict::failed) verdict_ = Verdict::none;
}

}  // namespace dispd
