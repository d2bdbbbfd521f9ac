#include "store/lmdb/expiring_table.h"

#include <cstring>
#include <endian.h>

namespace sso::lmdb {
namespace {

constexpr std::size_t time_size = sizeof(std::uint64_t);

// Small, so that a login never waits long for the write lock.
constexpr std::size_t usual_batch_size = 200;
constexpr std::size_t max_batches = 100;

/// Big-endian, so that LMDB's order is the order in time.
std::string after_time(Instant time, std::string_view rest) {
    const std::uint64_t count = htobe64(time.time_since_epoch().count());
    return std::string(reinterpret_cast<const char*>(&count), time_size).append(rest);
}

} // namespace

ExpiringTable::Row ExpiringTable::decode(std::string_view bytes) {
    if (bytes.size() < time_size) {
        throw Damaged(
            "a row of the embedded store is cut short; reloading httpd replaces the store");
    }
    std::uint64_t count = 0;
    std::memcpy(&count, bytes.data(), time_size);
    return {Instant(Duration(be64toh(count))), bytes.substr(time_size)};
}

ExpiringTable::ExpiringTable(Transaction& transaction, const std::string& name)
    : rows(transaction.open_table(name)), order(transaction.open_table(name + " by expiry")) {}

std::optional<ExpiringTable::Row> ExpiringTable::get(Transaction& transaction,
                                                     std::string_view key) const {
    const auto bytes = transaction.get(rows, key);
    return bytes ? std::optional(decode(*bytes)) : std::nullopt;
}

void ExpiringTable::put(Transaction& transaction, std::string_view key, const Row& row) const {
    const std::string bytes = after_time(row.expires, row.value);
    if (const auto old = get(transaction, key)) {
        transaction.erase(order, after_time(old->expires, key));
    }
    transaction.put(rows, key, bytes);
    transaction.put(order, after_time(row.expires, key), "");
}

void ExpiringTable::erase(Transaction& transaction, std::string_view key) const {
    if (const auto old = get(transaction, key)) {
        transaction.erase(order, after_time(old->expires, key));
        transaction.erase(rows, key);
    }
}

std::vector<std::string> ExpiringTable::due(Transaction& transaction, Instant time,
                                            std::size_t limit) const {
    std::vector<std::string> keys;
    transaction.scan(order, "", [&](std::string_view entry, std::string_view /*empty*/) {
        const Row row = decode(entry);
        if (row.expires <= time) {
            keys.emplace_back(row.value);
        }
        return row.expires <= time && keys.size() < limit;
    });
    return keys;
}

void ExpiringTable::settle_due(
    Environment& environment, Instant now,
    const std::function<void(Transaction&, const std::string&)>& settle) const {
    const auto any_due = [&] {
        Transaction transaction(environment, Access::Read);
        return !due(transaction, now, 1).empty();
    };
    std::size_t batch_size = usual_batch_size;
    for (std::size_t batch = 0; batch < max_batches && any_due(); ++batch) {
        try {
            Transaction transaction(environment, Access::Write);
            for (const auto& key : due(transaction, now, batch_size)) {
                settle(transaction, key);
            }
            transaction.commit();
        } catch (const Failure& failure) {
            if (failure.cause() != Cause::StoreFull || batch_size == 1) {
                throw;
            }
            batch_size /= 2; // fewer copied pages may still fit on a full disk
        }
    }
}

} // namespace sso::lmdb
