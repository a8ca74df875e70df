#include <gmock/gmock.h>

#include <algorithm>
#include <numeric>

#include "base/text.hpp"
#include "edid/dump.hpp"
#include "readers/encodings.hpp"

namespace dispd {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using namespace std::string_literals;

std::string sealed(std::string block) {
    block.resize(127);
    return block + static_cast<char>(-std::accumulate(block.begin(), block.end(), 0));
}

std::string base_block(char extensions) {
    std::string block(127, '\0');
    block.replace(0, 10, "\0\xff\xff\xff\xff\xff\xff\0\x12\x70"s);
    block.replace(21, 2, "\x3c\x22");
    block.replace(54, 15, "\x02\x3a\x80\x18\x71\x38\x2d\x40\x58\x2c\x45\0\x55\x50\x21"s);
    block.replace(90, 18, "\0\0\0\xfc\0Lobby 27\n    "s);
    block[126] = extensions;
    return sealed(block);
}

/// A video block, and then HDR static metadata with these transfer functions.
std::string cta_blocks(char transfer_functions) {
    return "\x42\x10\x04\xe3\x06"s + transfer_functions + '\x01';
}

std::string hdr_edid() {
    return base_block(1) + sealed("\x02\x03\x0b\0"s + cta_blocks(0x05));
}

Monitor lobby_monitor() {
    return {"DSP", "Lobby 27", {597, 336}, true};
}

Edid parsed(const std::string& bytes) {
    return parse_edid(std::as_bytes(std::span(bytes)));
}

/// Rows of 16 bytes. `row` takes the offset and the digits, and `gap` follows each group of bytes.
std::string dumped(const std::string& bytes, const char* row, std::size_t group, std::string_view gap) {
    std::string text;
    for (std::size_t offset = 0; offset < bytes.size(); offset += 16) {
        std::string digits;
        for (std::size_t i = 0; i < 16; ++i) {
            if (i > 0 && i % group == 0) digits += gap;
            digits += formatted("{:02x}", static_cast<unsigned char>(bytes[offset + i]));
        }
        text += vformatted(row, fmt::make_format_args(offset, digits));
    }
    return text;
}

void expect_lobby_monitor(const std::string& text) {
    const auto edid = parse_edid_dump(text, "f");
    EXPECT_EQ(edid.monitor, lobby_monitor()) << text;
    EXPECT_THAT(edid.warnings, IsEmpty()) << text;
}

TEST(Edid, GivesVendorNameSizeAndHdr) {
    EXPECT_EQ(parsed(hdr_edid()).monitor, lobby_monitor());
    EXPECT_THAT(parsed(hdr_edid()).warnings, IsEmpty());
}

TEST(Edid, Hdr10NeedsSt2084AmongTheDataBlocks) {
    EXPECT_FALSE(parsed(base_block(0)).monitor.hdr10);
    EXPECT_FALSE(parsed(base_block(1) + sealed("\x02\x03\x0b\0"s + cta_blocks(0x0b))).monitor.hdr10);
    EXPECT_FALSE(parsed(base_block(1) + sealed("\x02\x03\x07\0"s + cta_blocks(0x05))).monitor.hdr10);
    EXPECT_FALSE(parsed(base_block(1) + sealed("\x02\x03\0\0"s + cta_blocks(0x05))).monitor.hdr10);
}

TEST(Edid, Hdr10IsFoundInDisplayIdAndBeyondTheStatedCount) {
    const auto displayid = sealed("\x70\x20\x0e\0\0\x20\0\x01\x07\x81\0\x07"s + cta_blocks(0x04));
    EXPECT_TRUE(parsed(base_block(1) + sealed("\x02\x03") + displayid).monitor.hdr10);
}

TEST(Edid, ImplausibleMillimetresGiveWayToCentimetres) {
    EXPECT_EQ(parsed(sealed(base_block(0).replace(66, 3, "\x10\x09\0"s))).monitor.size_mm, (Extent{600, 340}));
}

TEST(Edid, EveryTruncationGivesWhatIsThereAndAWarning) {
    for (std::size_t size = 0; size < 256; ++size) {
        const auto edid = parsed(hdr_edid().substr(0, size));
        EXPECT_THAT(edid.warnings, ElementsAre(HasSubstr(size < 8 ? "does not start" : "truncated")));
        EXPECT_EQ(edid.monitor.vendor, size < 10 ? "" : "DSP");
        EXPECT_EQ(edid.monitor.name == "Lobby 27", size >= 103);
        EXPECT_EQ(edid.monitor.hdr10, size >= 138);
    }
}

TEST(Edid, BadChecksumIsOnlyAWarning) {
    auto bytes = hdr_edid();
    bytes[255] ^= 1;
    EXPECT_EQ(parsed(bytes).monitor, lobby_monitor());
    EXPECT_THAT(parsed(bytes).warnings, ElementsAre("Block 1 of the EDID has a bad checksum."));
}

TEST(EdidDump, ReadsWhatEachToolPrints) {
    const auto bytes = hdr_edid();
    expect_lobby_monitor(bytes);
    expect_lobby_monitor(dumped(bytes, "{1}", 16, ""));
    expect_lobby_monitor(test::replaced(dumped(bytes, "{1}\n", 1, " "), " ", "\n"));
    expect_lobby_monitor("HDMI-1 connected\n\tEDID:\n" + dumped(bytes, "\t\t{1}\n", 16, "") + "\tmax bpc: 12\n");
    expect_lobby_monitor(dumped(bytes, "{0:08x}: {1}  abcd ..: 12\n", 2, " ").replace(51, 4, "...."));
    expect_lobby_monitor(dumped(bytes, "{0:07o} {1}\n", 1, " ") + "0000400\n");
    expect_lobby_monitor(dumped(bytes, "{0:02x}: {1}    ........\n", 1, " "));
    expect_lobby_monitor("char edid[] = {\n" + dumped(bytes, "  0x{1},\n", 1, ", 0x") + "};\n");
    expect_lobby_monitor("\"EDID\"=hex:" + dumped(bytes, "{1},\\\n  ", 1, ","));
    expect_lobby_monitor(dumped(bytes, "[ 9.1] (II) modeset(0): \t{1}\n", 16, "") + "(II) modeset(0): prod id 4204\n");
}

TEST(EdidDump, HexdumpMaySwapBytesAndSqueezeRows) {
    auto bytes = hdr_edid();
    for (std::size_t i = 0; i < bytes.size(); i += 2) std::swap(bytes[i], bytes[i + 1]);
    auto text = dumped(bytes, "{0:07x} {1}\n", 2, " ");
    const auto first = text.find("00000a0");
    expect_lobby_monitor(text.replace(first, text.find("00000f0") - first, "*\n") + "0000100\n");
}

TEST(EdidDump, EncodingCaseAndLineEndsMakeNoDifference) {
    auto text = "edid-decode (hex):\n\n" + dumped(hdr_edid(), "{1}\n", 1, " ") + "\n----------------\n\n  12 34\n";
    for (const auto& saved : test::saved_every_way(text)) expect_lobby_monitor(saved);
    std::ranges::transform(text, text.begin(), [](char c) { return static_cast<char>(std::toupper(c)); });
    expect_lobby_monitor(text);
}

TEST(EdidDump, ColourCodesAndNulsAreSkipped) {
    expect_lobby_monitor(test::replaced(dumped(hdr_edid(), "\x1b[1;31m{1}\x1b[0m\n", 1, " "), "\n", "\0\n"s));
}

TEST(EdidDump, StrayCharacterIsNamedByLine) {
    const auto edid = parse_edid_dump(dumped(hdr_edid(), "{1}\n", 16, "").replace(33 * 7 + 4, 1, "g"), "f");
    EXPECT_EQ(edid.monitor.name, "Lobby 27");
    EXPECT_THAT(edid.warnings, ElementsAre(HasSubstr("112 of 128"), HasSubstr("line 8")));
}

TEST(EdidDump, SecondMonitorIsPointedOut) {
    const auto other = base_block(0).replace(8, 1, "\x13");
    const auto edid = parse_edid_dump(dumped(hdr_edid() + other, "{1}\n", 16, ""), "f");
    EXPECT_EQ(edid.monitor, lobby_monitor());
    EXPECT_THAT(edid.warnings, ElementsAre(HasSubstr("line 17")));
}

TEST(EdidDump, FileWithoutAnEdidIsAnError) {
    for (const char* text : {"", "hello", "de ad be ef 00 11 22 33 44"}) {
        EXPECT_THAT([&] { std::ignore = parse_edid_dump(text, "tv.txt"); },
                    ::testing::ThrowsMessage<Error>(HasSubstr("tv.txt")));
    }
}

}  // namespace
}  // namespace dispd
