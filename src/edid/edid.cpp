// Layouts: VESA E-EDID 1.4 for the base block, CTA-861 and DisplayID for the extensions.
#include "edid/edid.hpp"

#include <algorithm>
#include <numeric>

#include "base/text.hpp"

namespace dispd {
namespace {

/// A view that cannot be read out of bounds: a part is cut to what exists, and a missing byte is 0.
class Bytes {
public:
    explicit Bytes(std::span<const std::byte> bytes) : bytes_(bytes) {}

    [[nodiscard]] std::size_t size() const { return bytes_.size(); }
    unsigned operator[](std::size_t at) const { return at < size() ? std::to_integer<unsigned>(bytes_[at]) : 0; }
    [[nodiscard]] Bytes part(std::size_t at, std::size_t count = SIZE_MAX) const {
        const auto rest = bytes_.subspan(std::min(at, size()));
        return Bytes(rest.first(std::min(count, rest.size())));
    }
    [[nodiscard]] std::string_view text() const { return {reinterpret_cast<const char*>(bytes_.data()), size()}; }
    [[nodiscard]] bool sums_to_zero() const {
        const auto add = [](unsigned sum, std::byte byte) { return sum + std::to_integer<unsigned>(byte); };
        return std::accumulate(bytes_.begin(), bytes_.end(), 0U, add) % 256 == 0;
    }

private:
    std::span<const std::byte> bytes_;
};

constexpr std::size_t first_descriptor = 54;
constexpr std::size_t descriptor_bytes = 18;
constexpr std::size_t extension_count_at = 126;
constexpr unsigned cta_extension = 0x02;
constexpr unsigned displayid_extension = 0x70;
constexpr unsigned cta_extended_tag = 7;

unsigned wrong_header_bytes(Bytes edid) {
    unsigned wrong = 0;
    for (std::size_t i = 0; i < 8; ++i) wrong += edid[i] != (i == 0 || i == 7 ? 0x00 : 0xff) ? 1U : 0U;
    return wrong;
}

/// Three letters of five bits each, with 1 for A.
std::string vendor_of(Bytes base) {
    if (base.size() < 10) return {};
    const unsigned code = base[8] << 8U | base[9];
    const auto letter = [&](unsigned shift) { return static_cast<char>('@' + (code >> shift & 0x1fU)); };
    return {letter(10), letter(5), letter(0)};
}

std::string name_in(Bytes base) {
    constexpr unsigned product_name = 0xfc;
    for (std::size_t at = first_descriptor; at < extension_count_at; at += descriptor_bytes) {
        const auto descriptor = base.part(at, descriptor_bytes);
        if (descriptor[0] != 0 || descriptor[1] != 0 || descriptor[3] != product_name) continue;
        const auto field = descriptor.part(5).text();
        const auto name = trimmed(field.substr(0, field.find_first_of(std::string_view("\n\0", 2))));
        if (!name.empty()) return std::string(name);
    }
    return {};
}

Extent size_of(Bytes base) {
    const Extent coarse{base[21] * 10, base[22] * 10};
    // With one of them 0, the other is an aspect ratio.
    if (coarse.width == 0 || coarse.height == 0) return {};
    // The first timing has the size in millimetres, but some monitors put centimetres or nonsense there.
    const auto timing = base.part(first_descriptor, descriptor_bytes);
    const Extent fine{timing[12] | (timing[14] & 0xf0U) << 4U, timing[13] | (timing[14] & 0x0fU) << 8U};
    const auto near = [](std::uint32_t a, std::uint32_t b) { return std::max(a, b) - std::min(a, b) < 10; };
    const bool is_timing = timing[0] != 0 || timing[1] != 0;
    return is_timing && near(fine.width, coarse.width) && near(fine.height, coarse.height) ? fine : coarse;
}

bool cta_blocks_list_st2084(Bytes blocks) {
    constexpr unsigned hdr_static_metadata = 6;
    constexpr unsigned st2084 = 1U << 2U;
    for (std::size_t at = 0; at < blocks.size(); at += 1 + (blocks[at] & 0x1fU)) {
        const auto payload = blocks.part(at + 1, blocks[at] & 0x1fU);
        if (blocks[at] >> 5U == cta_extended_tag && payload[0] == hdr_static_metadata && (payload[1] & st2084) != 0) {
            return true;
        }
    }
    return false;
}

bool extension_lists_st2084(Bytes extension) {
    const auto body = extension.part(0, edid_block_bytes - 1);
    // Data blocks came with revision 3. They end where byte 2 says that the timings begin.
    if (body[0] == cta_extension) return body[1] >= 3 && cta_blocks_list_st2084(body.part(0, body[2]).part(4));
    if (body[0] != displayid_extension) return false;
    // Laptop panels wrap the same CTA blocks in DisplayID.
    constexpr unsigned wrapped_cta = 0x81;
    const auto blocks = body.part(5, body[2]);
    for (std::size_t at = 0; at < blocks.size(); at += 3 + blocks[at + 2]) {
        if (blocks[at] == wrapped_cta && cta_blocks_list_st2084(blocks.part(at + 3, blocks[at + 2]))) return true;
    }
    return false;
}

}  // namespace

bool has_edid_header(std::span<const std::byte> bytes) {
    return bytes.size() >= 8 && wrong_header_bytes(Bytes(bytes)) <= 2;
}

Edid parse_edid(std::span<const std::byte> bytes) {
    if (!has_edid_header(bytes)) return {.warnings = {"The EDID does not start with 00 ff ff ff ff ff ff 00."}};
    const auto all = Bytes(bytes).part(0, 256 * edid_block_bytes);
    Edid edid{.monitor = {.vendor = vendor_of(all), .name = name_in(all), .size_mm = size_of(all)}};
    auto& warnings = edid.warnings;

    if (wrong_header_bytes(all) > 0) warnings.emplace_back("The EDID's header is damaged.");
    if (std::ranges::any_of(edid.monitor.vendor, [](char c) { return c < 'A' || c > 'Z'; })) {
        warnings.emplace_back("The EDID's vendor is not three letters.");
    }
    const std::size_t begun = (all.size() + edid_block_bytes - 1) / edid_block_bytes;
    const std::size_t expected = std::max<std::size_t>(1 + all[extension_count_at], begun) * edid_block_bytes;
    if (all.size() < expected) {
        warnings.push_back(formatted("The EDID is truncated: it has {} of {} bytes.", all.size(), expected));
    }
    // Blocks beyond the stated count are read too: HDMI 2.1 sinks understate it for the sake of old sources.
    for (std::size_t index = 0; index < begun; ++index) {
        const auto block = all.part(index * edid_block_bytes, edid_block_bytes);
        if (block.size() == edid_block_bytes && !block.sums_to_zero()) {
            warnings.push_back(formatted("Block {} of the EDID has a bad checksum.", index));
        }
        if (index > 0 && extension_lists_st2084(block)) edid.monitor.hdr10 = true;
    }
    return edid;
}

}  // namespace dispd
