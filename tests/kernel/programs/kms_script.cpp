// Drives a card by the lines of its input, with libdrm alone. The VM's own driver is tested with it.
//
//   kms-script [--card card0] <SCRIPT
//
// A line is `[LABEL:] STEP`, and `;` between spaces also ends one. A step with a label prints a JSON object with the
// label, `errno`, the times `began` and `ended`, and what it learnt. One without must succeed.
//
//   buffer NAME WIDTH HEIGHT COLOUR [format AR24] [modifier N] [planes N] [pitch N]
//   fill BUFFER COLOUR
//   read BUFFER                                maps its dma-buf, and times a second pass over it as `took`
//   dirty BUFFER
//   light HEAD BUFFER [WIDTHxHEIGHT@HZ]        these three add to the next commit
//   place PLANE HEAD BUFFER [X Y WIDTH HEIGHT]
//   set OBJECT PROPERTY VALUE                  a number, an enum's word, a buffer, hdr:MAX_CLL or fence:BUFFER
//   commit [test] [modeset] [nonblock] [async] with nonblock, an event follows
//   flip HEAD BUFFER [async]                   the legacy ioctl, with an event
//   event                                      waits for one: `sequence` and `stamp`
//   sleep MICROSECONDS, after MICROSECONDS     from now, or from the latest stamp
//   vblank HEAD                                the counter, as `sequence`
//   probe HEAD, drop                           the latter stops being master
//   describe                                   the driver, and each object with its properties
//   tell WORD, picture NAME                    as tell_gpu and gpu_picture in a scenario
//
// kms_card.hpp names the objects. A word with a space in it goes in double quotes.

#include <linux/dma-buf.h>
#include <sys/mman.h>

#include <cstring>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <sstream>

#include "kms_card.hpp"

namespace dispd::test {
namespace {

using Words = std::vector<std::string>;

std::uint64_t wide_number(const std::string& word) {
    return std::stoull(word, nullptr, 0);
}

std::uint32_t number(const std::string& word) {
    return static_cast<std::uint32_t>(wide_number(word));
}

std::uint32_t flag_if(const Words& words, const char* word, std::uint32_t flag) {
    return std::ranges::find(words, word) != words.end() ? flag : 0;
}

std::string name_of(const drmModeModeInfo& mode) {
    return std::string(mode.name) + "@" + std::to_string(mode.vrefresh);
}

class Script {
public:
    explicit Script(std::string card) : name_(std::move(card)), card_("/dev/dri/" + name_) {}

    void run(Words words) {
        std::string label;
        if (words.at(0).ends_with(':')) {
            label = words[0].substr(0, words[0].size() - 1);
            words.erase(words.begin());
        }
        learnt_.str({});
        int error = 0;
        step_began_ = now_ns();
        try {
            perform(words);
        } catch (const std::system_error& failure) {
            if (label.empty()) throw;
            error = failure.code().value();
        }
        const std::int64_t ended = now_ns();
        if (label.empty()) return;
        std::cout << R"({"label":")" << label << R"(","errno":)" << error << R"(,"began":)" << step_began_
                  << R"(,"ended":)" << ended << learnt_.str() << "}\n";
    }

private:
    void perform(const Words& words) {
        static const std::map<std::string, void (Script::*)(const Words&)> steps{
            {"buffer", &Script::buffer}, {"fill", &Script::fill},     {"read", &Script::read_buffer},
            {"dirty", &Script::dirty},   {"light", &Script::light},   {"place", &Script::place},
            {"set", &Script::set},       {"commit", &Script::commit}, {"flip", &Script::flip},
            {"event", &Script::event},   {"sleep", &Script::sleep},   {"after", &Script::after},
            {"vblank", &Script::vblank}, {"probe", &Script::probe},   {"describe", &Script::describe},
            {"drop", &Script::drop},     {"tell", &Script::tell},     {"picture", &Script::picture}};
        if (!steps.contains(words.at(0))) throw std::invalid_argument("there is no step " + words[0]);
        (this->*steps.at(words[0]))(Words(words.begin() + 1, words.end()));
    }

    [[nodiscard]] int fd() const { return card_.fd(); }
    void learn(const char* key, auto value) { learnt_ << ",\"" << key << "\":" << value; }

    void sleep(const Words& words) { sleep_until(step_began_ + std::stoll(words.at(0)) * 1000); }
    void after(const Words& words) { sleep_until(stamp_ + std::stoll(words.at(0)) * 1000); }

    void buffer(const Words& words) {
        KmsBuffer::Shape shape{.width = number(words.at(1)), .height = number(words.at(2))};
        for (std::size_t i = 4; i < words.size(); i += 2) {
            const std::string& value = words.at(i + 1);
            if (words[i] == "format") {
                std::memcpy(&shape.format, value.data(), std::min(value.size(), sizeof shape.format));
            } else if (words[i] == "modifier") {
                shape.modifier = wide_number(value);
            } else if (words[i] == "planes") {
                shape.planes = std::min(number(value), 4U);
            } else if (words[i] == "pitch") {
                shape.pitch = number(value);
            } else {
                throw std::invalid_argument("a buffer has no " + words[i]);
            }
        }
        const KmsBuffer& made = buffers_.insert_or_assign(words[0], KmsBuffer(fd(), shape)).first->second;
        made.fill(number(words.at(3)));
        learn("pitch", made.shape.pitch);
    }

    void fill(const Words& words) { buffers_.at(words.at(0)).fill(number(words.at(1))); }

    [[nodiscard]] UniqueFd dma_buf(const std::string& name) const {
        int exported = -1;
        require(drmPrimeHandleToFD(fd(), buffers_.at(name).handle, DRM_CLOEXEC, &exported) == 0, "export a buffer");
        return UniqueFd(exported);
    }

    void read_buffer(const Words& words) {
        const std::size_t size = buffers_.at(words.at(0)).memory.bytes().size();
        void* memory = mmap(nullptr, size, PROT_READ, MAP_SHARED, dma_buf(words[0]).get(), 0);
        require(memory != MAP_FAILED, "map a dma-buf");
        std::vector<std::byte> copy(size);
        std::memcpy(copy.data(), memory, size);
        const std::int64_t began = now_ns();
        learn("differs", std::memcmp(copy.data(), memory, size));
        learn("took", now_ns() - began);
        munmap(memory, size);
    }

    void dirty(const Words& words) {
        require(drmModeDirtyFB(fd(), buffers_.at(words.at(0)).framebuffer, nullptr, 0) == 0, "mark a buffer dirty");
    }

    const KmsProperty& property(const std::string& object, const std::string& name) {
        auto& known = properties_[card_.id(object)];
        if (known.empty()) known = card_.properties(card_.id(object));
        if (!known.contains(name)) throw std::invalid_argument(object + " has no property " + name);
        return known.at(name);
    }

    void add(const std::string& object, const std::string& name, std::uint64_t value) {
        drmModeAtomicAddProperty(request_.get(), card_.id(object), property(object, name).id, value);
    }

    void light(const Words& words) {
        const std::string& head = words.at(0);
        const auto connector =
            owned(drmModeGetConnectorCurrent(fd(), card_.id("connector" + head)), drmModeFreeConnector);
        require(bool(connector), "list the modes");
        const std::span modes(connector->modes, static_cast<std::size_t>(connector->count_modes));
        const auto mode = words.size() > 2 ? std::ranges::find(modes, words[2], name_of) : modes.begin();
        if (mode == modes.end()) throw std::invalid_argument("there is no such mode");
        add("connector" + head, "CRTC_ID", card_.id("crtc" + head));
        add("crtc" + head, "MODE_ID", card_.blob(*mode));
        add("crtc" + head, "ACTIVE", 1);
        place({"primary" + head, head, words.at(1)});
    }

    void place(const Words& words) {
        const std::string& plane = words.at(0);
        const KmsBuffer& shown = buffers_.at(words.at(2));
        const bool placed = words.size() > 3;
        add(plane, "CRTC_ID", card_.id("crtc" + words[1]));
        add(plane, "FB_ID", shown.framebuffer);
        add(plane, "SRC_W", std::uint64_t{shown.shape.width} << 16);
        add(plane, "SRC_H", std::uint64_t{shown.shape.height} << 16);
        add(plane, "CRTC_X", placed ? wide_number(words[3]) : 0);
        add(plane, "CRTC_Y", placed ? wide_number(words.at(4)) : 0);
        add(plane, "CRTC_W", placed ? number(words.at(5)) : shown.shape.width);
        add(plane, "CRTC_H", placed ? number(words.at(6)) : shown.shape.height);
    }

    std::uint64_t value_of(const KmsProperty& target, const std::string& word) {
        const std::string argument = word.substr(word.find(':') + 1);
        if (target.words.contains(word)) return target.words.at(word);
        if (buffers_.contains(word)) return buffers_.at(word).framebuffer;
        if (word.starts_with("hdr:")) {
            constexpr std::uint8_t pq = 2;
            hdr_output_metadata metadata{};
            metadata.hdmi_metadata_type1.eotf = pq;
            metadata.hdmi_metadata_type1.max_cll = static_cast<std::uint16_t>(number(argument));
            return card_.blob(metadata);
        }
        if (!word.starts_with("fence:")) return wide_number(word);
        dma_buf_export_sync_file fence{.flags = DMA_BUF_SYNC_READ, .fd = -1};
        require(drmIoctl(dma_buf(argument).get(), DMA_BUF_IOCTL_EXPORT_SYNC_FILE, &fence) == 0, "make a fence");
        fence_.reset(fence.fd);
        return static_cast<std::uint64_t>(fence.fd);
    }

    void set(const Words& words) { add(words.at(0), words.at(1), value_of(property(words[0], words[1]), words.at(2))); }

    void commit(const Words& words) {
        const std::uint32_t flags = flag_if(words, "test", DRM_MODE_ATOMIC_TEST_ONLY) |
                                    flag_if(words, "modeset", DRM_MODE_ATOMIC_ALLOW_MODESET) |
                                    flag_if(words, "nonblock", DRM_MODE_ATOMIC_NONBLOCK | DRM_MODE_PAGE_FLIP_EVENT) |
                                    flag_if(words, "async", DRM_MODE_PAGE_FLIP_ASYNC);
        const int result = drmModeAtomicCommit(fd(), request_.get(), flags, nullptr);
        drmModeAtomicSetCursor(request_.get(), 0);
        if (result != 0) throw std::system_error(-result, std::generic_category(), "cannot commit");
    }

    void flip(const Words& words) {
        const std::uint32_t flags = DRM_MODE_PAGE_FLIP_EVENT | flag_if(words, "async", DRM_MODE_PAGE_FLIP_ASYNC);
        const std::uint32_t framebuffer = buffers_.at(words.at(1)).framebuffer;
        require(drmModePageFlip(fd(), card_.id("crtc" + words[0]), framebuffer, flags, nullptr) == 0, "flip");
    }

    void event(const Words& /*words*/) {
        drm_event_vblank flipped{};
        require(read(fd(), &flipped, sizeof flipped) == sizeof flipped, "read an event");
        stamp_ = flipped.tv_sec * ns_per_second + std::int64_t{flipped.tv_usec} * 1000;
        learn("sequence", flipped.sequence);
        learn("stamp", stamp_);
    }

    void vblank(const Words& words) {
        std::uint64_t sequence = 0;
        require(drmCrtcGetSequence(fd(), card_.id("crtc" + words.at(0)), &sequence, nullptr) == 0, "read the counter");
        learn("sequence", sequence);
    }

    void probe(const Words& words) {
        require(bool(owned(drmModeGetConnector(fd(), card_.id("connector" + words.at(0))), drmModeFreeConnector)),
                "probe");
    }

    void drop(const Words& /*words*/) { require(drmDropMaster(fd()) == 0, "drop master"); }

    void describe_connector(std::uint32_t id) {
        const auto connector = owned(drmModeGetConnectorCurrent(fd(), id), drmModeFreeConnector);
        require(bool(connector), "read a connector");
        learn("kind", std::quoted(drmModeGetConnectorTypeName(connector->connector_type)));
        learn("number", connector->connector_type_id);
        learn("connection", connector->connection);
        learn("modes", connector->count_modes);
        if (connector->count_modes > 0) learn("preferred", std::quoted(name_of(connector->modes[0])));
    }

    void describe_property(const std::string& name, const KmsProperty& each) {
        learnt_ << ',' << std::quoted(name) << R"(:{"value":)" << each.value;
        learn("immutable", each.immutable);
        for (const auto& [word, value] : each.words) learn(word.c_str(), value);
        if (name == "PATH" && each.value != 0) {
            const auto blob =
                owned(drmModeGetPropertyBlob(fd(), static_cast<std::uint32_t>(each.value)), drmModeFreePropertyBlob);
            if (blob) learn("text", std::quoted(static_cast<const char*>(blob->data)));
        }
        learnt_ << '}';
    }

    void describe(const Words& /*words*/) {
        const auto version = owned(drmGetVersion(fd()), drmFreeVersion);
        require(bool(version), "name the driver");
        learn("driver", std::quoted(version->name));
        card_.list_objects();
        for (const auto& [object, id] : card_.objects()) {
            learnt_ << ",\"" << object << R"(":{"id":)" << id;
            if (object.starts_with("connector")) describe_connector(id);
            for (const auto& [name, each] : card_.properties(id)) describe_property(name, each);
            learnt_ << '}';
        }
    }

    void command(const std::string& verb, const std::string& word) const {
        const UniqueFd control(open("/sys/kernel/debug/mimic/control", O_WRONLY | O_CLOEXEC));
        const std::string line = verb + " " + name_ + " " + word;
        require(control && write(control.get(), line.data(), line.size()) > 0, "command the driver");
    }

    void tell(const Words& words) { command("tell", words.at(0)); }

    void picture(const Words& words) {
        command("picture", "0");
        std::ofstream(words.at(0) + ".ppm") << std::ifstream("/sys/kernel/debug/mimic/picture").rdbuf();
    }

    std::string name_;
    KmsCard card_;
    std::unique_ptr<drmModeAtomicReq, void (*)(drmModeAtomicReq*)> request_{drmModeAtomicAlloc(), drmModeAtomicFree};
    std::map<std::uint32_t, std::map<std::string, KmsProperty>> properties_;
    std::map<std::string, KmsBuffer> buffers_;
    UniqueFd fence_;
    std::int64_t step_began_ = 0;
    std::int64_t stamp_ = 0;
    std::ostringstream learnt_;
};

/// All of them are read first, so that reading costs the steps no time.
std::vector<Words> read_steps() {
    std::vector<Words> steps;
    for (std::string line; std::getline(std::cin, line);) {
        std::istringstream words(line);
        steps.emplace_back();
        for (std::string word; words >> std::quoted(word);) {
            if (word == ";") {
                steps.emplace_back();
            } else {
                steps.back().push_back(word);
            }
        }
    }
    std::erase(steps, Words{});
    return steps;
}

}  // namespace
}  // namespace dispd::test

int main(int argc, char** argv) {
    using namespace dispd::test;
    return guarded("kms-script", [&] {
        Script script(Options(argc, argv, {{"--card", "card0"}}).text("--card"));
        for (const Words& step : read_steps()) {
            try {
                script.run(step);
            } catch (const std::exception& error) {
                std::string text;
                for (const std::string& word : step) text += word + " ";
                throw std::runtime_error(text + "failed: " + error.what());
            }
        }
        return 0;
    });
}
