package io.budgetcast.server.kafka.read;

import io.budgetcast.server.kafka.KafkaSettings;
import io.budgetcast.server.kafka.Position;
import io.budgetcast.server.kafka.Troubles;
import io.budgetcast.server.kafka.topics.LogOffsets;
import io.budgetcast.server.kafka.topics.SiteOrders;
import org.apache.kafka.clients.consumer.LogTruncationException;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.consumer.OffsetOutOfRangeException;

/**
 * Halts a partition whose log does not continue what has been read. Going on from any offset could
 * lose spend or count it twice, so an operator must choose.
 */
final class LogFaults {
  private final SiteOrders orders;
  private final Troubles troubles;
  private final LogOffsets logs;

  LogFaults(ReaderTools tools, LogOffsets logs) {
    orders = tools.orders();
    troubles = tools.troubles();
    this.logs = logs;
  }

  /** It blocks, and throws if the brokers fail. */
  void outOfRange(Partition partition, OffsetOutOfRangeException fault) {
    if (fault instanceof LogTruncationException truncation) {
      OffsetAndMetadata diverges = truncation.divergentOffsets().get(partition.name);
      cutBack(partition, diverges == null ? "" : " to offset " + diverges.offset());
      return;
    }
    long first = logs.at(partition.name, KafkaSettings.Start.EARLIEST);
    if (partition.unread().offset() >= first) {
      cutBack(
          partition,
          " to offset " + logs.at(partition.name, KafkaSettings.Start.LATEST) + " or below");
      return;
    }
    halt(
        partition,
        Troubles.Incident.OFFSETS_LOST,
        "Kafka has deleted offsets %d to %d of %s before they were counted, so their spend is missing"
            .formatted(Position.offset(partition.next()), first - 1, partition.name));
  }

  /** For a partition that is not being fetched, which shows a cut only in where its log ends. */
  void endsTooEarly(Partition partition) {
    cutBack(partition, " to offset " + partition.memory.ends.end() + " or below");
  }

  private void cutBack(Partition partition, String where) {
    halt(
        partition,
        Troubles.Incident.LOG_TRUNCATED,
        "The log of %s was read up to offset %d, and has been cut back%s"
            .formatted(partition.name, partition.unread().offset(), where));
  }

  private void halt(Partition partition, Troubles.Incident incident, String reason) {
    troubles.count(incident);
    orders.halt(partition.source, partition.next(), reason);
  }
}
