package io.budgetcast.server.kafka.read;

import io.budgetcast.server.kafka.KafkaSettings;
import io.budgetcast.server.kafka.RecordReaders;
import io.budgetcast.server.kafka.SetAside;
import io.budgetcast.server.kafka.Troubles;
import io.budgetcast.server.kafka.count.CreditQueue;
import io.budgetcast.server.kafka.count.IdBackfill;
import io.budgetcast.server.kafka.count.RunCounter;
import io.budgetcast.server.kafka.count.StrayLog;
import io.budgetcast.server.kafka.mapping.Present;
import io.budgetcast.server.kafka.topics.SiteOrders;
import io.budgetcast.server.ledger.Offsets;
import io.budgetcast.server.time.Ticker;
import java.util.function.Supplier;

/** What outlasts a replica's consumer, and all its partitions share. */
record ReaderTools(
    KafkaSettings settings,
    Offsets offsets,
    SiteOrders orders,
    RecordReaders readers,
    RunCounter counter,
    IdBackfill backfill,
    CreditQueue credits,
    SetAside setAside,
    StrayLog strays,
    Troubles troubles,
    Supplier<Present> present,
    Ticker clock) {}
