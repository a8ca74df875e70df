#include "service/displays/notes.hpp"

#include "base/log.hpp"

namespace dispd::service {

void Notes::set(Topic topic, std::string text) {
    Note& note = notes_.at(static_cast<std::size_t>(topic));
    if (note.text == text) return;
    note = {std::move(text)};
    if (note.text.empty()) return;
    log::info("{}: {}", info_.name, note.text);
    for (const auto& chain : stage_.chains()) brief(*chain);
}

void Notes::brief(Chain& chain) {
    for (Note& note : notes_) {
        const bool about_tearing = &note == &notes_[static_cast<std::size_t>(Topic::tearing)];
        if (note.text.empty() || chain.ended() || (about_tearing && !may_tear(chain.spec()))) continue;
        if (std::exchange(note.told, chain.peer().pid) != chain.peer().pid) chain.notify(info_.name + ": " + note.text);
    }
}

std::vector<std::string> Notes::all() const {
    std::vector<std::string> texts;
    for (const Note& note : notes_) {
        if (!note.text.empty()) texts.push_back(note.text);
    }
    return texts;
}

}  // namespace dispd::service
