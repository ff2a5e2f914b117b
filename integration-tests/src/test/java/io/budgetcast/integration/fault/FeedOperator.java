package io.budgetcast.integration.fault;

import com.google.common.collect.HashMultimap;
import com.google.common.collect.Multimaps;
import com.google.common.collect.SetMultimap;
import io.budgetcast.v1.GetOverviewRequest;
import io.budgetcast.v1.InsightServiceGrpc;
import io.budgetcast.v1.KafkaServiceGrpc;
import io.budgetcast.v1.SkipRecordsRequest;
import io.grpc.StatusRuntimeException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.apache.kafka.common.TopicPartition;

/** Does for each run of garbage what an operator would, once a site says that it is held there. */
final class FeedOperator {
  private static final Pattern HELD =
      Pattern.compile("(\\S+) is held at offset (\\d+), where [^.]* not JSON");
  private static final Duration CALL_TIMEOUT = Duration.ofSeconds(5);

  private final Deployment deployment;
  private final Journal journal;
  private final List<SkipRecordsRequest> runs = new CopyOnWriteArrayList<>();
  private final SetMultimap<String, SkipRecordsRequest> skippedBySite =
      Multimaps.synchronizedSetMultimap(HashMultimap.create());

  /** A site that joins later may take over offsets beyond a run, and then never meets it. */
  private final List<Site> founders;

  FeedOperator(Deployment deployment, Journal journal) {
    this.deployment = deployment;
    this.journal = journal;
    founders = List.copyOf(deployment.sites());
  }

  void expectHold(TopicPartition partition, long first, long last) {
    runs.add(
        SkipRecordsRequest.newBuilder()
            .setPartition(partition.toString())
            .setFirstOffset(first)
            .setLastOffset(last)
            .build());
  }

  /** Whether every site that was there from the start has been held at every run. */
  boolean isDone() {
    return founders.stream().allMatch(site -> skippedBySite.get(site.name).containsAll(runs));
  }

  /** Whether any replica says this of Kafka. */
  boolean anyNames(String cause) {
    return deployment.replicas().stream().anyMatch(replica -> problem(replica).contains(cause));
  }

  void turn() {
    for (Site site : deployment.sites()) {
      if (!skippedBySite.get(site.name).containsAll(runs)) {
        site.replicas.forEach(replica -> skipHolds(site, replica));
      }
    }
  }

  private void skipHolds(Site site, RelayedReplica replica) {
    for (MatchResult hold : HELD.matcher(problem(replica)).results().toList()) {
      runs.stream()
          .filter(run -> run.getPartition().equals(hold.group(1)))
          .filter(run -> run.getLastOffset() >= Long.parseLong(hold.group(2)))
          .findFirst()
          .filter(run -> !skippedBySite.containsEntry(site.name, run) && skip(replica, run))
          .ifPresent(
              run -> {
                skippedBySite.put(site.name, run);
                journal.step("site " + site.name + " skips its hold in " + run.getPartition());
              });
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
