// The fixture of the tests that run in the test VM and drive a card through the device interface, with no service.
#pragma once

#include <gtest/gtest.h>

#include "bystander.hpp"
#include "drm/backend.hpp"

namespace dispd::test {

/// The parameter is a driver's name, with "_legacy" after it to keep drm/ from atomic commits.
class CardTest : public testing::TestWithParam<std::string>, Backend::Listener, Output::Listener {
protected:
    void SetUp() override;
    void TearDown() override;

    /// Starts the backend afresh, as a new program would.
    void restart();
    /// Whether the condition came true within ten seconds.
    [[nodiscard]] bool run_until(const std::function<bool()>& condition);

    [[nodiscard]] const DisplayInfo& info() const { return output->info(); }
    /// With `first_pixel` in the top left corner.
    [[nodiscard]] Scene scene_of(std::uint32_t first_pixel, std::optional<Mode> mode = {});
    /// Commits, and waits for the event.
    [[nodiscard]] testing::AssertionResult show(const Scene& scene, Flip flip = Flip::at_vblank);
    /// As the bystander sees them.
    [[nodiscard]] std::uint32_t framebuffer() const { return bystander->framebuffer_of(info().connector_id); }
    [[nodiscard]] std::uint32_t pixel() const { return bystander->first_pixel(framebuffer()); }
    [[nodiscard]] std::uint32_t crtc() const;
    /// Writes to a connector's `status` in sysfs, and has the kernel announce the change.
    void force_status(const std::string& connector, const char* status) const;
    void announce_hotplug() const;

    EventLoop loop;
    std::unique_ptr<Backend> backend;
    std::vector<Output*> outputs;  ///< Of the driver under test.
    Output* output = nullptr;      ///< The first of those, whose events are counted.
    std::optional<Bystander> bystander;
    unsigned flips = 0;
    unsigned vblanks = 0;
    unsigned changes = 0;
    std::error_code refusal;
    std::optional<DriverVblank> latest;  ///< Of the last event.

private:
    void output_added(Output& added) override;
    void output_removed(Output& removed) override { std::erase(outputs, &removed); }
    void flipped(std::optional<DriverVblank> vblank) override;
    void refused(std::error_code error) override { refusal = error; }
    void vblank(DriverVblank vblank) override;
    void changed() override { ++changes; }
};

/// For every driver; for those with vblanks; for vkms's atomic planes; and for a card with two CRTCs.
class AnyCard : public CardTest {};
class CardWithVblank : public CardTest {};
class CardWithOverlays : public CardTest {};
class CardWithTwoHeads : public CardTest {};

[[nodiscard]] std::size_t count_descriptors(std::string_view target_prefix = "/");
/// The code of the Error that `action` throws, if it does.
[[nodiscard]] std::optional<ErrorCode> error_of(const std::function<void()>& action);

}  // namespace dispd::test
