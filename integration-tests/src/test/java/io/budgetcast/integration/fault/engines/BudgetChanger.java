package io.budgetcast.integration.fault.engines;

import com.datastax.oss.driver.api.core.cql.SimpleStatement;
import io.budgetcast.integration.fault.KeyspaceHost;
import io.budgetcast.integration.fault.StepLog;
import io.budgetcast.integration.fault.Threads;
import io.budgetcast.integration.fault.Waiting;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.DeleteBudgetsRequest;
import io.budgetcast.v1.PutBudgetsRequest;
import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.SpendServiceGrpc;
import io.grpc.MethodDescriptor;
import io.grpc.StatusRuntimeException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.LongStream;

/** Keeps stopping ads in every way that there is and reopening them, and keeps its own record. */
final class BudgetChanger implements AutoCloseable {
  static final long[] LASTING_ADS = LongStream.rangeClosed(1, 40).toArray();

  private static final long HEADROOM = 1_000_000;
  private static final Duration DEADLINE = Duration.ofSeconds(2);

  /** An ad rests for longer than any bound, so that each status has one explanation. */
  private static final long SHORTEST_REST_MILLIS = 20_000;

  private final Fleet fleet;
  private final KeyspaceHost cassandra;
  private final String keyspace;
  private final StepLog log;
  private final SplittableRandom random;
  private final List<BudgetChange.Kind> stops =
      new ArrayList<>(
          List.of(
              BudgetChange.Kind.ZERO_CAP,
              BudgetChange.Kind.DELETE,
              BudgetChange.Kind.COUNTER_SPEND));
  private final Map<Long, List<BudgetChange>> changes = new ConcurrentHashMap<>();
  private final Map<Long, Long> spent = new HashMap<>();
  private CompletableFuture<Void> loop = CompletableFuture.allOf();
  private long sequence;
  private volatile boolean closed;

  BudgetChanger(long seed, Fleet fleet, KeyspaceHost cassandra, String keyspace, StepLog log) {
    this.fleet = fleet;
    this.cassandra = cassandra;
    this.keyspace = keyspace;
    this.log = log;
    random = new SplittableRandom(~seed);
    if (fleet.redis != null) {
      stops.add(BudgetChange.Kind.LEDGER_SPEND);
    }
  }

  /** Gives new ads their budgets, before any engine has asked for them. */
  synchronized void create(long[] ads) {
    long began = log.now();
    put(ads, HEADROOM);
    for (long ad : ads) {
      changes.put(
          ad,
          new CopyOnWriteArrayList<>(
              List.of(new BudgetChange(BudgetChange.Kind.OPEN, began, log.now()))));
    }
  }

  void start() {
    loop =
        Threads.start(
            () -> {
              while (!closed) {
                changeOne();
                Waiting.pause(250);
              }
            });
  }

  private synchronized void changeOne() {
    long ad = LASTING_ADS[random.nextInt(LASTING_ADS.length)];
    List<BudgetChange> past = changes.get(ad);
    BudgetChange last = past.get(past.size() - 1);
    long began = log.now();
    if (past.size() > 1 && began - last.acknowledgedAt() < SHORTEST_REST_MILLIS) {
      return;
    }
    BudgetChange.Kind kind =
        last.kind() == BudgetChange.Kind.OPEN
            ? stops.get(random.nextInt(stops.size()))
            : BudgetChange.Kind.OPEN;
    switch (kind) {
      case OPEN -> put(new long[] {ad}, spent.getOrDefault(ad, 0L) + HEADROOM);
      case ZERO_CAP -> put(new long[] {ad}, 0);
      case DELETE ->
          send(
              BudgetAdminServiceGrpc.getDeleteBudgetsMethod(),
              DeleteBudgetsRequest.newBuilder().addAdIds(ad).build());
      case COUNTER_SPEND -> {
        spent.merge(ad, HEADROOM, Long::sum);
        cassandra.session.execute(
            SimpleStatement.newInstance(
                    "UPDATE "
                        + keyspace
                        + ".spend_counters SET micros = micros + ? WHERE ad_id = ? AND period = 'total'",
                    HEADROOM,
                    ad)
                .setIdempotent(false));
      }
      case LEDGER_SPEND -> {
        spent.merge(ad, HEADROOM, Long::sum);
        send(
            SpendServiceGrpc.getRecordSpendMethod(),
            RecordSpendRequest.newBuilder()
                .setSource("changer")
                .setSequence(++sequence)
                .addEvents(Calls.event(ad, HEADROOM, System.currentTimeMillis()))
                .build());
      }
    }
    past.add(new BudgetChange(kind, began, log.now()));
  }

  private void put(long[] ads, long cap) {
    send(
        BudgetAdminServiceGrpc.getPutBudgetsMethod(),
        PutBudgetsRequest.newBuilder()
            .addAllBudgets(Arrays.stream(ads).mapToObj(ad -> Calls.total(ad, cap).build()).toList())
            .build());
  }

  /** Tries replicas at random, the troubled ones too, and so leaves abandoned calls behind. */
  private <I> void send(MethodDescriptor<I, ?> method, I request) {
    Waiting.until(
        "a replica takes " + method.getBareMethodName(),
        () -> {
          try {
            fleet
                .replicas
                .get(random.nextInt(fleet.replicas.size()))
                .calls
                .call(method, request, DEADLINE);
            return true;
          } catch (StatusRuntimeException tryAnother) {
            return false;
          }
        });
  }

  List<BudgetChange> changesOf(long ad) {
    return List.copyOf(changes.get(ad));
  }

  int count() {
    return changes.values().stream().mapToInt(each -> each.size() - 1).sum();
  }

  @Override
  public void close() {
    closed = true;
    loop.join();
  }
}
