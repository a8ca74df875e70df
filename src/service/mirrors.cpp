#include "service/mirrors.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "present/spellings.hpp"

namespace dispd::service {

std::shared_ptr<Display> Mirrors::source_for(const Display& target, const std::string& name) const {
    std::vector<DisplayInfo> infos;
    for (const auto& display : displays_) infos.push_back(display->info());
    const DisplayInfo* source = displays_named(infos, name).front();
    if (source->name == target.info().name)
        fail(ErrorCode::invalid, "{} cannot mirror itself. Name another display.", source->name);
    if (!source->mirror_of.empty())
        fail(ErrorCode::invalid, "{} is a mirror itself. Name {} instead.", source->name, printable(source->mirror_of));
    return displays_[static_cast<std::size_t>(source - infos.data())];
}

void Mirrors::review() {
    // Those that are not taken over end with this list.
    const auto old = std::exchange(mirrors_, {});
    for (const auto& target : displays_) {
        Notes& notes = target->presenter().notes();
        if (target->info().mirror_of.empty()) {
            notes.set(Notes::Topic::mirror, {});
            continue;
        }
        try {
            const auto source = source_for(*target, target->info().mirror_of);
            const auto same = std::ranges::find_if(
                old, [&](const auto& each) { return each->target() == target && each->source() == source; });
            if (same != old.end()) {
                mirrors_.push_back(*same);
            } else {
                Peer peer = new_peer_();
                peer.app = "mirror of " + source->info().name;
                notes.set(Notes::Topic::mirror, {});
                mirrors_.push_back(std::make_shared<Mirror>(loop_, target, source, std::move(peer), new_id_));
            }
            mirrors_.back()->review();
        } catch (const Error& error) {
            notes.set(Notes::Topic::mirror, formatted("mirror has no effect: {}", error.what()));
        }
    }
}

void Mirrors::forgive() {
    for (const auto& mirror : mirrors_) mirror->forgive();
}

void Mirrors::stir() {
    for (const auto& mirror : mirrors_) mirror->stir();
}

}  // namespace dispd::service
