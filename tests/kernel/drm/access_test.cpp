// What an app's own descriptor must be for a display to be driven through it.

#include <xf86drm.h>
#include <xf86drmMode.h>

#include "card_test.hpp"

namespace dispd::test {
namespace {

UniqueFd lease(int master, std::uint32_t connector, std::uint32_t crtc, std::uint32_t plane) {
    const std::array objects{connector, crtc, plane};
    std::uint32_t lessee = 0;
    return UniqueFd(drmModeCreateLease(master, objects.data(), objects.size(), O_CLOEXEC, &lessee));
}

TEST_P(CardWithTwoHeads, LeaseDrivesNoDisplayThatItLacks) {
    ASSERT_EQ(drmSetMaster(bystander->fd()), 0);
    const UniqueFd first = lease(bystander->fd(), info().connector_id, crtc(), info().planes.at(0).id);
    Output& second = *outputs.at(1);
    EXPECT_EQ(error_of([&] { second.claim(UniqueFd::duplicate(first.get())); }), ErrorCode::permission);
    output->claim(UniqueFd::duplicate(first.get()));
    EXPECT_EQ(error_of([&] { second.claim(UniqueFd::duplicate(first.get())); }), ErrorCode::permission);
    EXPECT_EQ(error_of([&] { second.claim({}); }), ErrorCode::busy);
    EXPECT_TRUE(show(scene_of(1)));
}

TEST_P(AnyCard, DescriptorIsCheckedThoughTheCardIsClaimedAlready) {
    output->claim({});
    EXPECT_EQ(error_of([&] { output->claim(UniqueFd::duplicate(bystander->fd())); }), ErrorCode::permission);
    EXPECT_EQ(error_of([&] { output->claim(UniqueFd(open("/dev/null", O_RDWR | O_CLOEXEC))); }), ErrorCode::invalid);
    EXPECT_TRUE(show(scene_of(1)));
}

}  // namespace
}  // namespace dispd::test
