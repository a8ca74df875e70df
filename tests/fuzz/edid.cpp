// Any bytes as an EDID, and as a file that someone saved one in.
#include "edid/dump.hpp"
#include "fuzz/target.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace dispd;
    const auto check = [](const Monitor& monitor) {
        fuzz::require(monitor.vendor.empty() || monitor.vendor.size() == 3, "a vendor has three characters");
        fuzz::require(monitor.name.size() <= 13, "a name fits its descriptor");
    };
    const auto edid = parse_edid(std::as_bytes(std::span(data, size)));
    check(edid.monitor);
    fuzz::require(!edid.warnings.empty() || (size > 0 && size % edid_block_bytes == 0) || size > 256 * edid_block_bytes,
                  "a partial block gives a warning");
    try {
        check(parse_edid_dump({reinterpret_cast<const char*>(data), size}, "input").monitor);
    } catch (const Error& error) {
        fuzz::require(std::string_view(error.what()).starts_with("input "), "an error names the file");
    }
    return 0;
}
