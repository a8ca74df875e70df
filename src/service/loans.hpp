// Cards that are lent to apps which drive KMS themselves.
#pragma once

#include <map>

#include "service/displays/display.hpp"

namespace dispd::service {

class Loans {
public:
    /// `changed` must not call back.
    Loans(const Displays& displays, std::function<void()> changed)
        : displays_(displays), changed_(std::move(changed)) {}

    /// The loan lasts while the result lives, which this must outlive. Throws Error.
    [[nodiscard]] std::shared_ptr<void> lend(const std::string& card, const Peer& borrower);
    /// Null if the card is not lent.
    [[nodiscard]] const Peer* borrower_of(const std::string& card) const;

private:
    [[nodiscard]] Displays displays_of(const std::string& card) const;
    void take_back(const std::string& card) noexcept;

    const Displays& displays_;
    std::function<void()> changed_;
    std::map<std::string, Peer> borrowers_;
};

}  // namespace dispd::service
