package io.budgetcast.integration.fault;

import io.budgetcast.v1.GetOverviewRequest;
import io.budgetcast.v1.InsightServiceGrpc;
import io.budgetcast.v1.KafkaServiceGrpc;
import io.budgetcast.v1.SkipRecordsRequest;
import io.grpc.StatusRuntimeException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.regex.Pattern;
import org.apache.kafka.common.TopicPartition;

/** Does for each run of garbage what an operator would, once a site says that it is held there. */
final class FeedOperator {
  private record Task(Site site, SkipRecordsRequest range) {}

  private static final Duration CALL_TIMEOUT = Duration.ofSeconds(5);

  private final Deployment deployment;
  private final Journal journal;
  private final List<Task> open = new CopyOnWriteArrayList<>();

  FeedOperator(Deployment deployment, Journal journal) {
    this.deployment = deployment;
    this.journal = journal;
  }

  void expectHold(TopicPartition partition, long first, long last) {
    SkipRecordsRequest range =
        SkipRecordsRequest.newBuilder()
            .setPartition(partition.toString())
            .setFirstOffset(first)
            .setLastOffset(last)
            .build();
    deployment.sites().forEach(site -> open.add(new Task(site, range)));
  }

  /** Whether every site has been held at every run, and has taken the order to skip it. */
  boolean isDone() {
    return open.isEmpty();
  }

  /** Whether any replica says this of Kafka. */
  boolean anyNames(String cause) {
    return deployment.replicas().stream().anyMatch(replica -> problem(replica).contains(cause));
  }

  void turn() {
    for (Task task : List.copyOf(open)) {
      Pattern held =
          Pattern.compile(
              task.range.getPartition() + " is held at offset \\d+, where [^.]* not JSON");
      boolean earliest =
          open.stream()
              .filter(other -> other.site.equals(task.site))
              .filter(other -> other.range.getPartition().equals(task.range.getPartition()))
              .findFirst()
              .equals(Optional.of(task));
      if (earliest
          && task.site.replicas.stream()
              .anyMatch(each -> held.matcher(problem(each)).find() && skip(each, task.range))) {
        open.remove(task);
        journal.step("site " + task.site.name + " skips its hold in " + task.range.getPartition());
      }
    }
  }

  private static String problem(RelayedReplica replica) {
    try {
      return replica
          .directCalls
          .call(
              InsightServiceGrpc.getGetOverviewMethod(),
              GetOverviewRequest.getDefaultInstance(),
              CALL_TIMEOUT)
          .getKafka()
          .getProblem();
    } catch (StatusRuntimeException e) {
      return "";
    }
  }

  private static boolean skip(RelayedReplica replica, SkipRecordsRequest range) {
    try {
      return replica
              .directCalls
              .call(KafkaServiceGrpc.getSkipRecordsMethod(), range, CALL_TIMEOUT)
              .getLastOffset()
          == range.getLastOffset();
    } catch (StatusRuntimeException e) {
      return false;
    }
  }
}
