#include "identity/attributes.h"

#include "base/text.h"

#include <algorithm>

namespace sso {
namespace {

bool is_container(const Json& value) {
    return value.is(Json::Kind::Array) || value.is(Json::Kind::Object);
}

Attribute read_attribute(ByteReader& reader) {
    const auto name = reader.text();
    const auto exposure = reader.number();
    if (exposure > static_cast<unsigned>(Exposure::Unknown)) {
        throw BadInput("a stored attribute is of an unknown kind");
    }
    return {name, static_cast<Exposure>(exposure), reader.text()};
}

std::string pointer_step(std::string_view name) {
    std::string step = "/";
    for (const char& c : name) {
        step += c == '~' ? "~0" : c == '/' ? "~1" : std::string_view(&c, 1);
    }
    return step;
}

std::string name_in_step(std::string_view step) {
    std::string name;
    for (std::size_t i = 1; i < step.size(); ++i) {
        const bool escaped = step[i] == '~' && i + 1 < step.size();
        name += escaped ? (step[++i] == '1' ? '/' : '~') : step[i];
    }
    return name;
}

/// The same attribute with only its value at `index`.
std::optional<Attribute> narrowed(Attribute attribute, long long index) {
    ByteReader reader(attribute.packed_values);
    for (const char* start = attribute.packed_values.data(); !reader.at_end(); --index) {
        const auto value = reader.text();
        const char* end = value.data() + value.size();
        if (index == 0) {
            attribute.packed_values = {start, end};
            return attribute;
        }
        start = end;
    }
    return attribute.exposure == Exposure::Unknown ? std::optional(attribute) : std::nullopt;
}

} // namespace

std::vector<std::string_view> Attribute::values() const {
    std::vector<std::string_view> result;
    for (ByteReader reader(packed_values); !reader.at_end();) {
        result.push_back(reader.text());
    }
    return result;
}

Attributes::Attributes(std::string_view packed) : packed_(packed) {
    for (ByteReader reader(packed); !reader.at_end();) {
        read_attribute(reader);
    }
}

void Attributes::add(std::string_view name, const Json& value, Exposure exposure) {
    add_values(name, value, exposure);
    if (is_container(value)) {
        add_nested(pointer_step(name), value);
    }
}

void Attributes::add(const Attribute& attribute) {
    packed_.text(attribute.name)
        .number(static_cast<unsigned>(attribute.exposure))
        .text(attribute.packed_values);
    if (packed().size() > max_size) {
        throw BadInput("the user's attributes take more than 2 MiB");
    }
}

void Attributes::add_values(std::string_view name, const Json& value, Exposure exposure) {
    if (value.is_null()) {
        return;
    }
    ByteWriter values;
    const auto write = [&](const Json& item) {
        if (is_container(item)) {
            values.text(item.dump());
        } else if (!item.is_null()) {
            values.text(item.text());
        }
    };
    if (value.is(Json::Kind::Array)) {
        std::for_each(value.items().begin(), value.items().end(), write);
    } else {
        write(value);
    }
    add({name, exposure, values.bytes()});
}

void Attributes::add_nested(const std::string& pointer, const Json& value) {
    const auto descend = [&](const std::string& inner_pointer, const Json& inner) {
        add_values(inner_pointer, inner, Exposure::Nested);
        add_nested(inner_pointer, inner);
    };
    for (const auto& [name, member] : value.members()) {
        descend(pointer + pointer_step(name), member);
    }
    // Plain items need no entry: find() takes them from their list.
    for (std::size_t i = 0; i < value.items().size(); ++i) {
        if (is_container(value.items()[i])) {
            descend(pointer + '/' + std::to_string(i), value.items()[i]);
        }
    }
}

std::optional<Attribute> Attributes::find(std::string_view name) const {
    if (!name.starts_with('/')) {
        return find_exactly(name, false);
    }
    const auto last_step = name.rfind('/');
    if (last_step == 0) {
        return find_exactly(name_in_step(name), false);
    }
    if (auto nested = find_exactly(name, true)) {
        return nested;
    }
    const auto parent = find(name.substr(0, last_step));
    if (const auto index = parse_integer(name.substr(last_step + 1)); index && parent) {
        return narrowed(*parent, *index);
    }
    return parent && parent->exposure == Exposure::Unknown ? parent : std::nullopt;
}

std::optional<Attribute> Attributes::find_exactly(std::string_view name, bool nested) const {
    for (ByteReader reader(packed()); !reader.at_end();) {
        const Attribute attribute = read_attribute(reader);
        if (attribute.name == name && (attribute.exposure == Exposure::Nested) == nested) {
            return attribute;
        }
    }
    return std::nullopt;
}

std::vector<Attribute> Attributes::all() const {
    constexpr std::size_t usual_count = 16;
    std::vector<Attribute> result;
    result.reserve(usual_count);
    for (ByteReader reader(packed()); !reader.at_end();) {
        result.push_back(read_attribute(reader));
    }
    return result;
}

std::string as_pointer(std::string_view name) {
    return name.starts_with('/') ? std::string(name) : pointer_step(name);
}

} // namespace sso
