package io.budgetcast.integration.fault;

import static io.budgetcast.server.testing.Admin.budget;
import static io.budgetcast.server.testing.Admin.change;
import static io.budgetcast.server.testing.Admin.member;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_GROUP;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_PAUSED;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_TOTAL;

import com.datastax.oss.driver.api.core.CqlSession;
import com.google.protobuf.TextFormat;
import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.BudgetUpdate;
import io.budgetcast.v1.GetBudgetsRequest;
import io.budgetcast.v1.GetGroupRequest;
import io.budgetcast.v1.GroupReport;
import io.budgetcast.v1.GroupServiceGrpc;
import io.budgetcast.v1.PutBudgetsRequest;
import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.SpendServiceGrpc;
import io.budgetcast.v1.UpdateBudgetsRequest;
import io.budgetcast.v1.UpdateGroupRequest;
import io.grpc.MethodDescriptor;
import io.grpc.StatusRuntimeException;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiPredicate;
import java.util.function.BooleanSupplier;

/**
 * Edits groups throughout a seed. Each edit goes to one replica after another until it is
 * acknowledged, and must then show at every replica and in every engine before the next is made.
 */
final class GroupEdits implements AutoCloseable {
  /** It never spends, and stands for its group in the engines. */
  static final long SWITCHED_AD = 56;

  private static final String SWITCHED = "switched";

  /** It has spent {@link #CHARGE} in the group, and moves out and back in. */
  private static final long WANDERING_AD = 57;

  private static final long CHARGE = 1000;

  /** Ads whose spend flows move between this and their first group, below one advertiser. */
  private static final String BESIDE = "beside";

  /**
   * A replica shows nothing while faults keep it from its stores, and one episode can follow
   * another.
   */
  private static final Duration SHOWS_WITHIN = Duration.ofMinutes(3);

  private static final Duration CALL_TIMEOUT = Duration.ofSeconds(5);

  private final Deployment deployment;
  private final CqlSession cassandra;
  private final Journal journal;
  private final SplittableRandom random;
  private CompletableFuture<Void> loop = CompletableFuture.allOf();
  private volatile boolean finishing;
  private volatile boolean closed;
  private boolean paused;
  private long cap = CHARGE + 1;
  private int edits;

  GroupEdits(long seed, Deployment deployment, CqlSession cassandra, Journal journal) {
    this.deployment = deployment;
    this.cassandra = cassandra;
    this.journal = journal;
    random = new SplittableRandom(43 * seed);
  }

  /** Comes before {@link Campaigns#setUp}, which waits until all spend is flushed. */
  void setUp() {
    setGroup(SWITCHED, change(budget().setTotalMicros(cap), BUDGET_FIELD_TOTAL));
    send(
        BudgetAdminServiceGrpc.getPutBudgetsMethod(),
        PutBudgetsRequest.newBuilder()
            .addBudgets(member(SWITCHED_AD, SWITCHED))
            .addBudgets(member(WANDERING_AD, SWITCHED).setTotalMicros(CHARGE))
            .build());
    new SpendReader(deployment.replicas().get(0))
        .call(
            SpendServiceGrpc.getRecordSpendMethod(),
            RecordSpendRequest.newBuilder()
                .setSource("wandering")
                .setSequence(1)
                .addEvents(Calls.event(WANDERING_AD, CHARGE, System.currentTimeMillis()))
                .build(),
            answer -> true);
  }

  void start() {
    setGroup(BESIDE, change(budget().setGroupId(Campaigns.ADVERTISER), BUDGET_FIELD_GROUP));
    loop =
        Threads.start(
            () -> {
              while (!finishing) {
                edit();
                edits++;
                Waiting.pause(random.nextLong(2_000));
              }
            });
  }

  private void edit() {
    if (random.nextInt(4) == 0) {
      writeWithAFastClock();
    }
    switch (random.nextInt(4)) {
      case 0 -> {
        paused = !paused;
        setGroup(SWITCHED, change(budget().setPaused(paused), BUDGET_FIELD_PAUSED));
        awaitSwitch("a pause or a resume");
      }
      case 1 -> {
        cap = 2 * CHARGE + 1 - cap;
        setGroup(SWITCHED, change(budget().setTotalMicros(cap), BUDGET_FIELD_TOTAL));
        awaitSwitch("a new cap");
      }
      case 2 -> {
        move(WANDERING_AD, random.nextBoolean() ? SWITCHED : "");
        awaitSwitch("a move of an ad that has spent");
      }
      default ->
          move(
              Workload.lastingAds().get(random.nextInt(Workload.lastingAds().size())),
              random.nextBoolean() ? BESIDE : Campaigns.LASTING);
    }
  }

  /** It writes the values that the row has. */
  private void writeWithAFastClock() {
    String write =
        "UPDATE %s.groups USING TIMESTAMP %d SET paused = %s, total_micros = %d WHERE id = '%s'"
            .formatted(
                deployment.keyspace,
                (System.currentTimeMillis() + 40_000) * 1000,
                paused ? "true" : "null",
                cap,
                SWITCHED);
    var unused = deployment.editing(() -> cassandra.execute(write));
  }

  private void setGroup(String id, BudgetUpdate.Builder update) {
    send(
        GroupServiceGrpc.getUpdateGroupMethod(),
        UpdateGroupRequest.newBuilder().setId(id).setUpdate(update).build());
  }

  private void move(long ad, String group) {
    send(
        BudgetAdminServiceGrpc.getUpdateBudgetsMethod(),
        UpdateBudgetsRequest.newBuilder()
            .addUpdates(change(member(ad, group), BUDGET_FIELD_GROUP))
            .build());
    awaitEverywhere(
        "the move of ad " + ad,
        (site, replica) -> {
          Budget stored = report(replica, ad).getBudget();
          return stored.getAdId() == ad && stored.getGroupId().equals(group);
        });
  }

  private <I> void send(MethodDescriptor<I, ?> method, I request) {
    boolean acknowledged =
        Waiting.within(
            SHOWS_WITHIN,
            () -> {
              List<RelayedReplica> replicas = deployment.replicas();
              RelayedReplica replica = replicas.get(random.nextInt(replicas.size()));
              return closed
                  || holds(
                      () ->
                          deployment.editing(
                              () ->
                                  replica.trackerCalls.call(method, request, CALL_TIMEOUT)
                                      != null));
            });
    if (!acknowledged) {
      journal.fail("NOT_LIVE: no replica acknowledges " + method.getBareMethodName());
    }
  }

  private static boolean holds(BooleanSupplier call) {
    try {
      return call.getAsBoolean();
    } catch (StatusRuntimeException e) {
      return false;
    }
  }

  private static BudgetReport report(RelayedReplica replica, long ad) {
    return replica
        .directCalls
        .call(
            BudgetAdminServiceGrpc.getGetBudgetsMethod(),
            GetBudgetsRequest.newBuilder().addAdIds(ad).build(),
            CALL_TIMEOUT)
        .getReports(0);
  }

  /** The group's spend must be the charge, wherever its ad is. */
  private void awaitSwitch(String edit) {
    AdStatus expected = paused || cap <= CHARGE ? AdStatus.EXHAUSTED : AdStatus.AVAILABLE;
    awaitEverywhere(
        edit,
        (site, replica) -> {
          GroupReport group =
              replica.directCalls.call(
                  GroupServiceGrpc.getGetGroupMethod(),
                  GetGroupRequest.newBuilder().setId(SWITCHED).build(),
                  CALL_TIMEOUT);
          Budget stored = group.getGroup().getBudget();
          if (stored.getPaused() != paused || stored.getTotalMicros() != cap) {
            journal.fail(
                "EDIT_LOST: after %s, %s reads %s"
                    .formatted(edit, replica.id, TextFormat.shortDebugString(stored)));
            giveUp();
          }
          BudgetClient engine = site.engines.get(replica.id);
          return group.getSpentTotalMicros() == CHARGE
              && engine != null
              && engine.status(SWITCHED_AD) == expected;
        });
  }

  private void awaitEverywhere(String edit, BiPredicate<Site, RelayedReplica> shows) {
    for (Site site : deployment.sites()) {
      for (RelayedReplica replica : site.replicas) {
        if (!Waiting.within(
            SHOWS_WITHIN,
            () ->
                closed
                    || !deployment.sites().contains(site)
                    || holds(() -> deployment.editing(() -> shows.test(site, replica))))) {
          journal.fail("EDIT_WITHOUT_EFFECT: " + edit + " does not show at " + replica.id);
          giveUp();
        }
      }
    }
  }

  void finish() {
    finishing = true;
    loop.join();
    journal.step(edits + " edits of groups have shown at every replica");
  }

  private void giveUp() {
    finishing = true;
    closed = true;
  }

  @Override
  public void close() {
    giveUp();
    loop.join();
  }
}
