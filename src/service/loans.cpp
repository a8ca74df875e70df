#include "service/loans.hpp"

#include "base/error.hpp"
#include "base/log.hpp"

namespace dispd::service {

Displays Loans::displays_of(const std::string& card) const {
    Displays found = displays_;
    std::erase_if(found, [&](const auto& display) { return display->info().card != card; });
    return found;
}

const Peer* Loans::borrower_of(const std::string& card) const {
    const auto found = borrowers_.find(card);
    return found != borrowers_.end() ? &found->second : nullptr;
}

std::shared_ptr<void> Loans::lend(const std::string& card, const Peer& borrower) {
    if (const Peer* other = borrower_of(card))
        fail(ErrorCode::busy, "{} is lent to {} (pid {}). Stop it first.", card, printable(other->app), other->pid);
    const Displays displays = displays_of(card);
    for (const auto& display : displays) require_own(borrower, display->apps().owners(), display->info().name);
    borrowers_[card] = borrower;
    std::shared_ptr<void> loan(this, [this, card](void*) { take_back(card); });
    for (const auto& display : displays) display->output().lend();
    log::info("{} is lent to {} (pid {}).", card, printable(borrower.app), borrower.pid);
    changed_();
    return loan;
}

void Loans::take_back(const std::string& card) noexcept {
    try {
        const bool owes_console = borrowers_.extract(card).mapped().has_console();
        for (const auto& display : displays_of(card)) {
            // The frame that an earlier app has left must not cover the borrower's shell.
            if (owes_console && display->stage().has_picture() && display->apps().tenants().empty()) display->release();
            if (!display->output().take_back()) display->evict();
        }
        changed_();
    } catch (const std::exception& error) {
        log::error("{} was not taken back: {}", card, error.what());
    }
}

}  // namespace dispd::service
