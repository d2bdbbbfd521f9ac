#pragma once

#include "base/failure.h"

namespace sso::redis {

/// No command can be run, whereas a plain StoreDown refuses just one.
class Outage : public StoreDown {
public:
    using StoreDown::StoreDown;
};

/// The connection was closed, or its server is no longer the master. A new one may well work.
class ConnectionLost : public Outage {
public:
    using Outage::Outage;
};

/// A replica refused a write, and so applied none of it.
class ReadOnly : public StoreDown {
public:
    using StoreDown::StoreDown;
};

} // namespace sso::redis
