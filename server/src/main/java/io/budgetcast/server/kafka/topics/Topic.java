package io.budgetcast.server.kafka.topics;

import io.budgetcast.server.ledger.Offsets;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.kafka.common.TopicPartition;

/**
 * A topic as the brokers have it now.
 *
 * @param id the brokers', which is the same for all topics if they are too old to have ids
 * @param countedAs the name that stands for it in the ledger
 */
public record Topic(String name, String cluster, String id, String countedAs, int partitions) {
  /** Begins the name in the ledger of a topic whose counted offsets cannot be known. */
  static final String UNKNOWN_PAST = "unknown:";

  public String source(int partition) {
    return Offsets.source(countedAs, partition);
  }

  public List<TopicPartition> partitionNames() {
    return IntStream.range(0, partitions).mapToObj(each -> new TopicPartition(name, each)).toList();
  }

  public boolean isSameLogAs(Topic other) {
    return cluster.equals(other.cluster) && countedAs.equals(other.countedAs);
  }
}
