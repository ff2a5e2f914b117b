package io.budgetcast.integration.fault;

import static io.budgetcast.server.testing.Admin.budget;
import static io.budgetcast.server.testing.Admin.change;
import static io.budgetcast.server.testing.Admin.member;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_DAILY;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_GROUP;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_TIME_ZONE;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_TOTAL;
import static io.grpc.Status.Code.INVALID_ARGUMENT;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.CreditSpendRequest;
import io.budgetcast.v1.GetGroupRequest;
import io.budgetcast.v1.GroupServiceGrpc;
import io.budgetcast.v1.PutBudgetsRequest;
import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.SpendServiceGrpc;
import io.budgetcast.v1.UpdateGroupRequest;
import io.grpc.StatusRuntimeException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BiConsumer;

/**
 * Groups and credits under a seed's faults. The credited ads' spend is all recorded and flushed
 * before the first fault, so they have no allowance: each credit must count once.
 */
final class Campaigns implements AutoCloseable {
  /** It holds {@link #LASTING}, and runs out in the course of most seeds. */
  static final String ADVERTISER = "advertiser";

  private static final long ADVERTISER_CAP = 60_000;

  /** The workload's lasting ads, which no engine watches. */
  static final String LASTING = "lasting";

  private static final String CREDITED = "credited";
  private static final List<Long> CREDITED_ADS = List.of(51L, 52L, 53L);
  private static final long CHARGE = 1_000_000;

  /** These two never spend, and stand for their groups in the engines. */
  private static final long IN_ADVERTISER = 50;

  private static final long IN_CREDITED = 54;
  private static final long MEAN_PAUSE_MILLIS = 700;
  private static final Duration CALL_TIMEOUT = Duration.ofSeconds(3);

  private final Deployment deployment;
  private final Journal journal;
  private final SplittableRandom random;
  private final List<CreditSpendRequest> acknowledged = new CopyOnWriteArrayList<>();
  private CompletableFuture<Void> loop = CompletableFuture.allOf();
  private volatile boolean finishing;
  private volatile boolean closed;

  Campaigns(long seed, Deployment deployment, Journal journal) {
    this.deployment = deployment;
    this.journal = journal;
    random = new SplittableRandom(31 * seed);
  }

  static long[] watchedAds() {
    return new long[] {IN_ADVERTISER, IN_CREDITED};
  }

  private SpendReader anyReader() {
    return new SpendReader(deployment.replicas().get(0));
  }

  void setUp() {
    SpendReader server = anyReader();
    setGroup(ADVERTISER, budget().setTotalMicros(ADVERTISER_CAP));
    setGroup(
        LASTING,
        budget().setGroupId(ADVERTISER).setDailyMicros(Long.MAX_VALUE).setTimeZone("Asia/Tokyo"));
    setGroup(CREDITED, budget().setTotalMicros(CHARGE));
    PutBudgetsRequest.Builder members =
        PutBudgetsRequest.newBuilder()
            .addBudgets(member(IN_ADVERTISER, ADVERTISER))
            .addBudgets(member(IN_CREDITED, CREDITED));
    Workload.lastingAds()
        .forEach(ad -> members.addBudgets(Workload.budgetOf(ad).toBuilder().setGroupId(LASTING)));
    RecordSpendRequest.Builder charges =
        RecordSpendRequest.newBuilder().setSource("charges").setSequence(1);
    for (long ad : CREDITED_ADS) {
      members.addBudgets(member(ad, CREDITED));
      charges.addEvents(Calls.event(ad, CHARGE, System.currentTimeMillis()));
    }
    server.call(BudgetAdminServiceGrpc.getPutBudgetsMethod(), members.build(), answer -> true);
    server.call(SpendServiceGrpc.getRecordSpendMethod(), charges.build(), answer -> true);
    for (Site site : deployment.sites()) {
      Waiting.until(
          "the charges are flushed at " + site.name,
          () ->
              site.flushed()
                  && new SpendReader(site.replica(1))
                      .read(CREDITED_ADS).values().stream()
                          .allMatch(spend -> spend.total() == CHARGE));
    }
  }

  private void setGroup(String id, Budget.Builder values) {
    anyReader()
        .call(
            GroupServiceGrpc.getUpdateGroupMethod(),
            UpdateGroupRequest.newBuilder()
                .setId(id)
                .setUpdate(
                    change(
                        values,
                        BUDGET_FIELD_TOTAL,
                        BUDGET_FIELD_DAILY,
                        BUDGET_FIELD_TIME_ZONE,
                        BUDGET_FIELD_GROUP))
                .build(),
            answer -> true);
  }

  /**
   * Each credit goes to one replica after another until it is acknowledged, and old ones are
   * repeated.
   */
  void start() {
    loop =
        Threads.start(
            () -> {
              while (!finishing) {
                CreditSpendRequest credit =
                    CreditSpendRequest.newBuilder()
                        .setAdId(pick(CREDITED_ADS))
                        .setMicros(random.nextLong(1, 1_000))
                        .setId("credit-" + acknowledged.size())
                        .build();
                while (send(credit).isEmpty()) {
                  if (closed) {
                    return;
                  }
                  Waiting.pause(150);
                }
                acknowledged.add(credit);
                CreditSpendRequest old = pick(acknowledged);
                if (send(old).equals(Optional.of(false))) {
                  journal.fail(
                      "CREDIT_FORGOTTEN: "
                          + old.getId()
                          + " was acknowledged, and later taken as new");
                }
                Waiting.pause(random.nextLong(2 * MEAN_PAUSE_MILLIS));
              }
            });
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  /** Whether it was a duplicate, if it was answered. */
  private Optional<Boolean> send(CreditSpendRequest credit) {
    try {
      return Optional.of(
          deployment
              .editing(
                  () ->
                      pick(deployment.replicas())
                          .trackerCalls
                          .call(
                              BudgetAdminServiceGrpc.getCreditSpendMethod(), credit, CALL_TIMEOUT))
              .getDuplicate());
    } catch (StatusRuntimeException e) {
      if (e.getStatus().getCode() == INVALID_ARGUMENT) {
        journal.fail("CREDIT_REFUSED: " + credit.getId() + ", " + e.getMessage());
        finishing = true;
        closed = true;
      }
      return Optional.empty();
    }
  }

  /**
   * Ends the credits, and sets their group's cap one micro above what they should have left. So a
   * single lost credit keeps it closed.
   */
  void finish() {
    finishing = true;
    if (!Waiting.within(Liveness.LIMIT, loop::isDone) || acknowledged.isEmpty()) {
      journal.fail("NOT_LIVE: the last credit is not acknowledged");
    }
    close();
    setGroup(CREDITED, budget().setTotalMicros(left(CREDITED_ADS) + 1));
    journal.step(acknowledged.size() + " credits were acknowledged");
  }

  private long left(List<Long> ads) {
    return CHARGE * ads.size()
        - acknowledged.stream()
            .filter(credit -> ads.contains(credit.getAdId()))
            .mapToLong(CreditSpendRequest::getMicros)
            .sum();
  }

  /**
   * What any replica or engine has wrong at this moment. A group's sum must be that of its ads, to
   * the micro.
   */
  List<String> wrong() {
    List<String> wrong = new ArrayList<>();
    for (Site site : deployment.sites()) {
      for (RelayedReplica replica : site.replicas) {
        SpendReader reader = new SpendReader(replica);
        BiConsumer<String, List<?>> same =
            (what, both) -> {
              if (!both.get(0).equals(both.get(1))) {
                wrong.add(
                    "%s is %s at %s, and not %s"
                        .formatted(what, both.get(0), replica.id, both.get(1)));
              }
            };
        reader
            .read(CREDITED_ADS)
            .forEach(
                (ad, spend) -> {
                  same.accept("the total of ad " + ad, List.of(spend.total(), left(List.of(ad))));
                  same.accept(
                      "the sum of the days of ad " + ad,
                      List.of(
                          spend.days().values().stream().mapToLong(Long::longValue).sum(),
                          left(List.of(ad))));
                });
        long lasting =
            reader.read(Workload.lastingAds()).values().stream().mapToLong(AdSpend::total).sum();
        Map.of(ADVERTISER, lasting, CREDITED, left(CREDITED_ADS))
            .forEach(
                (group, sum) ->
                    same.accept(
                        "the total of group " + group,
                        List.of(
                            reader
                                .call(
                                    GroupServiceGrpc.getGetGroupMethod(),
                                    GetGroupRequest.newBuilder().setId(group).build(),
                                    answer -> true)
                                .getSpentTotalMicros(),
                            sum)));
        BudgetClient engine = site.engines.get(replica.id);
        same.accept(
            "the status under group " + CREDITED,
            List.of(engine.status(IN_CREDITED), AdStatus.AVAILABLE));
        same.accept(
            "the status under group " + ADVERTISER,
            List.of(
                engine.status(IN_ADVERTISER),
                lasting < ADVERTISER_CAP ? AdStatus.AVAILABLE : AdStatus.EXHAUSTED));
      }
    }
    return wrong;
  }

  @Override
  public void close() {
    finishing = true;
    closed = true;
    loop.join();
  }
}
