// The watches that a Session hands out.
#pragma once

#include "client/session.hpp"

namespace dispd::client {

/// `on_end` runs when the card or the service goes. The watch picks up again if that comes back.
[[nodiscard]] std::unique_ptr<VblankWatch> subscribe_to_vblanks(std::shared_ptr<Link> link, std::string display,
                                                                std::function<void(const VblankEvent&)> callback,
                                                                std::function<void()> on_end = {});
[[nodiscard]] std::unique_ptr<Subscription> subscribe_to_hotplugs(std::shared_ptr<Link> link,
                                                                  std::function<void()> callback);
/// A link has one of these at a time: the end of any stops the tracing.
[[nodiscard]] std::unique_ptr<Subscription> subscribe_to_frames(const std::shared_ptr<Link>& link,
                                                                std::function<void(const TracedFrame&)> callback);

}  // namespace dispd::client
