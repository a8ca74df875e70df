#include "protocol/codec.hpp"

#include <bit>
#include <cstring>
#include <utility>

#include "base/error.hpp"
#include "present/format.hpp"
#include "present/modes.hpp"
#include "protocol/fields.hpp"

namespace dispd::protocol {
namespace {

static_assert(std::endian::native == std::endian::little, "The wire and the pixel formats are little-endian.");

template <typename T>
concept Scalar = std::is_integral_v<T> || std::is_enum_v<T>;
template <typename T>
concept Struct = requires(T& value) { fields(value); };

class Writer {
public:
    explicit Writer(std::vector<std::byte>& bytes) : bytes_(bytes) { bytes_.clear(); }

    void write(Scalar auto value) { append(&value, sizeof value); }
    void write(Duration duration) { write(std::int64_t{duration.count()}); }
    void write(Time time) { write(time.time_since_epoch()); }

    template <typename Enum>
    void write(Flags<Enum> flags) {
        write(flags.bits);
    }

    void write(const std::string& text) {
        write(static_cast<std::uint32_t>(text.size()));
        append(text.data(), text.size());
    }

    template <typename T>
    void write(const std::vector<T>& elements) {
        write(static_cast<std::uint32_t>(elements.size()));
        for (const T& element : elements) write(element);
    }

    template <typename T>
    void write(const std::optional<T>& value) {
        write(value.has_value());
        if (value) write(*value);
    }

    void write(const Clips& clips) {
        write(static_cast<std::uint32_t>(clips.rects().size()));
        for (const Rect& rect : clips.rects()) write(rect);
    }

    void write(const Struct auto& value) {
        std::uint32_t length = 0;
        write(length);
        const std::size_t start = bytes_.size();
        std::apply([&](const auto&... field) { (write(field), ...); }, fields(value));
        length = static_cast<std::uint32_t>(bytes_.size() - start);
        std::memcpy(&bytes_[start - sizeof length], &length, sizeof length);
    }

private:
    [[gnu::noinline]] void append(const void* data, std::size_t size) {
        const auto* first = static_cast<const std::byte*>(data);
        bytes_.insert(bytes_.end(), first, first + size);
    }

    std::vector<std::byte>& bytes_;
};

[[noreturn]] void malformed(std::string_view fault) {
    fail(ErrorCode::invalid, "a message is malformed: {}. Speak to dispd through libdispd or the layer.", fault);
}

class Reader {
public:
    explicit Reader(std::span<const std::byte> bytes) : rest_(bytes) {}

    template <Scalar T>
    [[nodiscard]] T number() {
        T value{};
        std::memcpy(&value, take(sizeof value).data(), sizeof value);
        return value;
    }

    template <Scalar T>
    void read(T& value) {
        value = number<T>();
        if constexpr (std::is_enum_v<T> && sizeof(T) == 1) {
            if (value > std::get<T>(last_values)) malformed("a value is out of range");
        }
    }

    void read(bool& value) { value = number<std::uint8_t>() != 0; }
    void read(Format& format) { format = describe(number<Format>()).format; }
    void read(Duration& duration) { duration = Duration(number<std::int64_t>()); }
    void read(Time& time) { time = Time(Duration(number<std::int64_t>())); }

    template <typename Enum>
    void read(Flags<Enum>& flags) {
        read(flags.bits);
    }

    void read(std::string& text) {
        const std::span<const std::byte> bytes = take(number<std::uint32_t>());
        text.assign(reinterpret_cast<const char*>(bytes.data()), bytes.size());
    }

    // Nothing is reserved, so a false count runs out of message before it runs out of memory.
    template <typename T>
    void read(std::vector<T>& elements) {
        for (auto count = number<std::uint32_t>(); count > 0; --count) read(elements.emplace_back());
    }

    template <typename T>
    void read(std::optional<T>& value) {
        if (number<std::uint8_t>() != 0) read(value.emplace());
    }

    void read(Clips& clips) {
        for (auto count = number<std::uint32_t>(); count > 0; --count) {
            Rect rect;
            read(rect);
            if (!contains({max_side, max_side}, rect)) malformed("a clip is out of range");
            clips.add(rect);
        }
    }

    void read(Struct auto& value) {
        [[maybe_unused]] Reader inner(take(number<std::uint32_t>()));
        std::apply([&](auto&... field) { ((inner.rest_.empty() ? void() : inner.read(field)), ...); }, fields(value));
    }

private:
    std::span<const std::byte> take(std::size_t size) {
        if (size > rest_.size()) malformed("it ends too soon");
        return std::exchange(rest_, rest_.subspan(size)).first(size);
    }

    std::span<const std::byte> rest_;
};

template <typename Body>
void encode_message(std::vector<std::byte>& bytes, std::uint32_t serial, const Body& body) {
    Writer writer(bytes);
    writer.write(static_cast<std::uint16_t>(body.index()));
    writer.write(serial);
    std::visit([&](const auto& message) { writer.write(message); }, body);
}

template <typename Body, std::size_t... Index>
Message<Body> decode_message(std::span<const std::byte> bytes, std::index_sequence<Index...> /*indices*/) {
    Reader reader(bytes);
    const auto index = reader.number<std::uint16_t>();
    Message<Body> message{reader.number<std::uint32_t>()};
    ((index == Index ? reader.read(std::get<Index>(message.body.emplace(std::in_place_index<Index>))) : void()), ...);
    return message;
}

}  // namespace

void encode(std::vector<std::byte>& bytes, std::uint32_t serial, const Request& request) {
    encode_message(bytes, serial, request);
}

void encode(std::vector<std::byte>& bytes, std::uint32_t serial, const Event& event) {
    encode_message(bytes, serial, event);
}

Message<Request> decode_request(std::span<const std::byte> bytes) {
    return decode_message<Request>(bytes, std::make_index_sequence<std::variant_size_v<Request>>());
}

Message<Event> decode_event(std::span<const std::byte> bytes) {
    return decode_message<Event>(bytes, std::make_index_sequence<std::variant_size_v<Event>>());
}

}  // namespace dispd::protocol
