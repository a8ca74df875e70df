#include "protocol/codec.hpp"

#include "base/text.hpp"
#include "support/refusal.hpp"
#include "support/rig.hpp"

namespace dispd::test {
namespace {

template <typename Body>
std::vector<std::byte> encoded(const Body& body, std::uint32_t serial = 0) {
    std::vector<std::byte> bytes;
    protocol::encode(bytes, serial, body);
    return bytes;
}

std::string in_hex(const std::vector<std::byte>& bytes) {
    std::string text;
    for (const std::byte byte : bytes) text += formatted("{:02x}", static_cast<unsigned>(byte));
    return text;
}

// Released clients send these bytes, so they can never change.
TEST(Codec, WireFormatIsFixed) {
    // The revision and the console are later fields, which a struct's length lets either side do without.
    EXPECT_EQ(in_hex(encoded(protocol::Request(protocol::Hello{1, "ab", 3}), 7)),
              "0000"
              "07000000"
              "0f000000"
              "01000000"
              "02000000"
              "6162"
              "03000000"
              "00");
    const std::array<std::uint8_t, 20> released{0, 0, 7, 0, 0, 0, 10, 0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 'a', 'b'};
    const auto hello =
        std::get<protocol::Hello>(protocol::decode_request(std::as_bytes(std::span(released))).body.value());
    EXPECT_EQ(std::tuple(hello.protocol, hello.app, hello.revision), std::tuple(1U, "ab", 0U));
    const protocol::Present present{protocol::Handle{2}, {.image = 1, .id = 3, .presented = Time(Duration(4))}};
    EXPECT_EQ(in_hex(encoded(protocol::Request(present))),
              "0500"
              "00000000"
              "25000000"
              "02000000"
              "1d000000"
              "01000000"
              "02"
              "0300000000000000"
              "0400000000000000"
              "00000000"
              "00000000");
    // The first release's, which ends a field sooner.
    auto shorter = encoded(protocol::Request(present));
    shorter.pop_back();
    shorter[6] = std::byte{0x20};
    shorter[14] = std::byte{0x18};
    EXPECT_EQ(std::get<protocol::Present>(protocol::decode_request(shorter).body.value()).frame.id, 3U);
}

TEST(Codec, DisplayComesThroughWhole) {
    DisplayInfo display = virtual_display(3, small_mode);
    display.rotation = Transform::mirror_rotate_270;
    display.vblank_source = VblankSource::timer;
    display.dma_buf = true;
    display.enabled = false;
    display.fixed_mode = small_mode;
    display.monitor.vendor = "ABC";
    EXPECT_EQ(std::get<DisplayInfo>(*protocol::decode_event(encoded(protocol::Event(display))).body), display);
}

TEST(Codec, LaterReleaseMayAddFieldsAndMessages) {
    auto bytes = encoded(protocol::Request(protocol::SetTracing{true}), 9);
    bytes[6] = std::byte{3};
    bytes.resize(bytes.size() + 2);
    EXPECT_TRUE(std::get<protocol::SetTracing>(*protocol::decode_request(bytes).body).on);
    bytes[0] = std::byte{200};
    EXPECT_FALSE(protocol::decode_request(bytes).body);
    EXPECT_EQ(protocol::decode_request(bytes).serial, 9U);
}

TEST(Codec, EarlierReleaseMayLackFields) {
    auto bytes = encoded(protocol::Request(protocol::Hello{5, ""}));
    bytes[6] = std::byte{4};
    bytes.resize(bytes.size() - 4);
    EXPECT_EQ(std::get<protocol::Hello>(*protocol::decode_request(bytes).body).protocol, 5U);
}

TEST(Codec, EveryTruncationAndAnyUnknownValueIsRefused) {
    protocol::CreateSwapchain request{{}, spec_for(virtual_display(1, small_mode), PresentMode::fifo, 2)};
    const auto bytes = encoded(protocol::Request(request));
    for (std::size_t size = 0; size < bytes.size(); ++size) {
        EXPECT_THROW(std::ignore = protocol::decode_request(std::span(bytes).first(size)), Error) << size;
    }
    request.spec.blend = static_cast<Blend>(3);
    EXPECT_TRUE(refuses(ErrorCode::invalid, "out of range",
                        [&] { std::ignore = protocol::decode_request(encoded(protocol::Request(request))); }));
}

}  // namespace
}  // namespace dispd::test
