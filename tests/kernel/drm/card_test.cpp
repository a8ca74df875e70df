#include "card_test.hpp"

#include <cstring>
#include <filesystem>
#include <fstream>
#include <thread>

namespace dispd::test {
namespace {

std::string sysfs_folder(const DisplayInfo& display) {
    return "/sys/class/drm/" + std::filesystem::path(display.card).filename().string();
}

}  // namespace

void CardTest::SetUp() {
    setenv("DISPD_DRM_LEGACY", GetParam().ends_with("_legacy") ? "1" : "", 1);
    restart();
    ASSERT_NE(output, nullptr) << backend->why_no_output().what();
    bystander.emplace(info().card);
}

void CardTest::TearDown() {
    backend.reset();
}

void CardTest::restart() {
    backend.reset();
    outputs.clear();
    output = nullptr;
    backend = drm::create_backend(loop);
    backend->start(*this);
}

void CardTest::output_added(Output& added) {
    if (!added.info().driver.starts_with(GetParam().substr(0, GetParam().find('_')))) return;
    outputs.push_back(&added);
    if (output != nullptr) return;
    output = &added;
    output->set_listener(this);
}

void CardTest::flipped(std::optional<DriverVblank> vblank) {
    ++flips;
    latest = vblank;
}

void CardTest::vblank(DriverVblank vblank) {
    ++vblanks;
    latest = vblank;
}

bool CardTest::run_until(const std::function<bool()>& condition) {
    const Time deadline = loop.now() + std::chrono::seconds(10);
    for (loop.poll(); !condition(); loop.poll()) {
        if (loop.now() > deadline) return false;
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return true;
}

Scene CardTest::scene_of(std::uint32_t first_pixel, std::optional<Mode> mode) {
    Scene scene{.active = true, .mode = mode.value_or(info().modes.at(0))};
    const Extent extent = scene.mode.extent;
    scene.planes[0] = {output->allocator()->allocate({.extent = extent}), place(extent, Transform::identity, extent)};
    std::memcpy(scene.planes[0].buffer->pixels().data(), &first_pixel, sizeof first_pixel);
    return scene;
}

testing::AssertionResult CardTest::show(const Scene& scene, Flip flip) {
    const unsigned before = flips;
    refusal = {};
    if (const std::error_code error = output->commit(scene, flip))
        return testing::AssertionFailure() << error.message();
    if (flips != before || refusal)
        return testing::AssertionFailure() << "the listener was called from within commit()";
    if (!run_until([&] { return flips != before || refusal; })) return testing::AssertionFailure() << "no event came";
    return refusal ? testing::AssertionFailure() << refusal.message() : testing::AssertionSuccess();
}

std::uint32_t CardTest::crtc() const {
    return static_cast<std::uint32_t>(bystander->value(info().connector_id, "CRTC_ID"));
}

void CardTest::force_status(const std::string& connector, const char* status) const {
    std::ofstream(sysfs_folder(info()) + "-" + connector + "/status") << status;
    announce_hotplug();
}

void CardTest::announce_hotplug() const {
    std::ofstream(sysfs_folder(info()) + "/uevent") << "change";
}

std::size_t count_descriptors(std::string_view target_prefix) {
    std::size_t count = 0;
    for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd")) {
        std::error_code closed;
        if (std::filesystem::read_symlink(entry, closed).native().starts_with(target_prefix)) ++count;
    }
    return count;
}

std::optional<ErrorCode> error_of(const std::function<void()>& action) {
    try {
        action();
    } catch (const Error& error) {
        return error.code();
    }
    return std::nullopt;
}

namespace {

std::string driver_of(const testing::TestParamInfo<std::string>& test) {
    return test.param;
}

INSTANTIATE_TEST_SUITE_P(, AnyCard, testing::Values("vkms", "vkms_legacy", "virtio", "virtio_legacy", "bochs"),
                         driver_of);
INSTANTIATE_TEST_SUITE_P(, CardWithVblank, testing::Values("vkms", "vkms_legacy"), driver_of);
INSTANTIATE_TEST_SUITE_P(, CardWithOverlays, testing::Values("vkms"), driver_of);
INSTANTIATE_TEST_SUITE_P(, CardWithTwoHeads, testing::Values("virtio", "virtio_legacy"), driver_of);

}  // namespace
}  // namespace dispd::test
