package io.budgetcast.server.kafka.topics;

import com.google.common.collect.Maps;
import io.budgetcast.server.kafka.KafkaSettings.Start;
import io.budgetcast.server.time.Futures;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListOffsetsResult;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;

/** Asks the brokers for offsets. Any thread may use it. */
public final class LogOffsets {
  private final Admin admin;

  public LogOffsets(Admin admin) {
    this.admin = admin;
  }

  /** It blocks, and throws if the brokers fail. */
  public Map<TopicPartition, Long> at(Collection<TopicPartition> partitions, Start start) {
    if (start.equals(Start.EARLIEST)) {
      return at(partitions, OffsetSpec.earliest());
    }
    Map<TopicPartition, Long> offsets = at(partitions, OffsetSpec.latest());
    if (!start.equals(Start.LATEST)) {
      // A partition with no record since then answers -1.
      offsets.putAll(
          Maps.filterValues(
              at(partitions, OffsetSpec.forTimestamp(start.millis())), offset -> offset >= 0));
    }
    return offsets;
  }

  public long at(TopicPartition partition, Start start) {
    return Objects.requireNonNull(at(List.of(partition), start).get(partition));
  }

  private Map<TopicPartition, Long> at(Collection<TopicPartition> partitions, OffsetSpec which) {
    return new HashMap<>(
        Maps.transformValues(
            await(admin.listOffsets(Maps.toMap(partitions, partition -> which)).all()),
            ListOffsetsResult.ListOffsetsResultInfo::offset));
  }

  /** Each ends by itself, so that a partition without a leader holds up no other. */
  public Map<TopicPartition, CompletableFuture<Long>> askForEnds(Set<TopicPartition> partitions) {
    ListOffsetsResult result =
        admin.listOffsets(Maps.toMap(partitions, partition -> OffsetSpec.latest()));
    return Maps.toMap(
        partitions,
        partition ->
            result
                .partitionResult(partition)
                .toCompletionStage()
                .thenApply(ListOffsetsResult.ListOffsetsResultInfo::offset)
                .toCompletableFuture());
  }

  static <T> T await(KafkaFuture<T> future) {
    return Futures.await(future.toCompletionStage());
  }
}
