#pragma once

#include "base/clock.h"
#include "store/lmdb/environment.h"

#include <vector>

namespace sso::lmdb {

/// Rows with an expiry time, and a second table that lists them in that order.
class ExpiringTable {
public:
    struct Row {
        Instant expires;
        std::string_view value;
    };

    ExpiringTable() = default;
    ExpiringTable(Transaction& transaction, const std::string& name);

    static Row decode(std::string_view bytes);

    /// Also gives a row that has expired.
    std::optional<Row> get(Transaction& transaction, std::string_view key) const;
    void put(Transaction& transaction, std::string_view key, const Row& row) const;
    void erase(Transaction& transaction, std::string_view key) const;
    /// The keys of at most `limit` rows that expire by `time`, soonest first.
    std::vector<std::string> due(Transaction& transaction, Instant time, std::size_t limit) const;

    /// Lets `settle` erase or renew the rows that have expired, in a bounded number of
    /// transactions.
    void settle_due(Environment& environment, Instant now,
                    const std::function<void(Transaction&, const std::string& key)>& settle) const;

    Table rows = 0;
    Table order = 0;
};

} // namespace sso::lmdb
