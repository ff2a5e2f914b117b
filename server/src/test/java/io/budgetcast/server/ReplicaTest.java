package io.budgetcast.server;

import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static io.budgetcast.server.testing.SharedCassandra.cql;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static io.budgetcast.server.testing.SharedCassandra.spend;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetError;
import static io.budgetcast.v1.BudgetStatus.BudgetExhausted;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.StartupException;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.FaultyLink;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.v1.AdBudgetServiceGrpc;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.DeleteBudgetsRequest;
import io.budgetcast.v1.GetBudgetsRequest;
import io.budgetcast.v1.Pacing;
import io.grpc.CallOptions;
import io.grpc.Status;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The status, stream and admin contracts, on real Cassandra and real sockets. */
class ReplicaTest {
  @AutoClose
  private static final Replica replica =
      Replica.start(
          Settings.of(
              SharedCassandra.config(
                  "name=one", "polling.longest=1s", "streams.dead-peer-after=2s")));

  @AutoClose private static final Calls calls = new Calls(replica.port(), replica.adminPort());

  private final long ad = newAd();

  @AfterEach
  void gaugesReturnToZero() {
    calls.awaitGauges(0, 0, 0);
  }

  @Test
  void counterRaisedWithPlainCql_flipsTheAdInAClientOfEachRpc() throws Exception {
    calls.put(Calls.total(ad, 1000));
    try (var watch = RawStream.watch(replica.port()).send(RawStream.subscribe(1, ad));
        var oneAd = RawStream.oneAd(replica.port()).send(RawStream.toggle(ad, true));
        BudgetClient client = BudgetClient.connect("127.0.0.1:" + replica.port())) {
      assertThat(client.canServe(ad)).isFalse();
      assertThat(client.awaitSnapshot(Duration.ofSeconds(30))).isTrue();
      assertThat(client.canServe(ad)).isTrue();
      oneAd.awaitStatus(ad, BudgetAvailable);
      calls.awaitGauges(3, 3, 1);

      spend(ad, 1000);

      watch.awaitStatus(ad, BudgetExhausted);
      oneAd.awaitStatus(ad, BudgetExhausted);
      eventually(() -> assertThat(client.status(ad)).isEqualTo(AdStatus.EXHAUSTED));
      assertThat(oneAd.messages()).hasSize(2);
      assertThat(watch.messages().get(0))
          .matches(
              first -> first.getHeartbeatMillis() == 1000 && first.getServerName().equals("one"));
    }
  }

  @Test
  void pathWithoutPackage_andAClosedSendingSide_andAnyAdId_work() {
    var bare =
        AdBudgetServiceGrpc.getSubscribeToBudgetStatusMethod().toBuilder()
            .setFullMethodName("AdBudgetService/SubscribeToBudgetStatus")
            .build();
    long[] ads = {0, -1, Long.MIN_VALUE, Long.MAX_VALUE};
    try (var stream =
        new RawStream<>(RawStream.channel(replica.port()), bare, CallOptions.DEFAULT).read()) {
      Arrays.stream(ads).forEach(each -> stream.send(RawStream.toggle(each, true)));
      stream.halfClose();
      Arrays.stream(ads).forEach(each -> stream.awaitStatus(each, BudgetError));

      calls.putAll(ads, 1);

      Arrays.stream(ads).forEach(each -> stream.awaitStatus(each, BudgetAvailable));
      stream.cancel();
      calls.awaitGauges(0, 0, 0);
    }
  }

  @Test
  void budgetChangedThroughTheReplica_isPushedWithoutAPoll() {
    try (Replica slow =
            Replica.start(
                Settings.of(
                    SharedCassandra.config("polling.longest=1h", "polling.stale-after=2h")));
        Calls admin = new Calls(slow.port(), slow.adminPort());
        var watch = RawStream.watch(slow.port()).send(RawStream.subscribe(1, ad))) {
      watch.awaitStatus(ad, BudgetError);
      admin.put(Calls.total(ad, 5));
      watch.awaitStatus(ad, BudgetAvailable);
      admin.put(Calls.total(ad, 0));
      watch.awaitStatus(ad, BudgetExhausted);
      assertThat(
              admin.admin().deleteBudgets(DeleteBudgetsRequest.newBuilder().addAdIds(ad).build()))
          .isNotNull();
      watch.awaitStatus(ad, BudgetError);
    }
  }

  @Test
  void put_roundTripsEveryField_andReplacesTheWholeBudget() {
    Budget.Builder full =
        Calls.total(ad, Long.MAX_VALUE)
            .setDailyMicros(0)
            .setTimeZone("Asia/Kathmandu")
            .setStartsAtMillis(-5)
            .setEndsAtMillis(Long.MAX_VALUE)
            .setPacing(Pacing.PACING_EVEN);
    calls.put(full);
    assertThat(calls.report(ad).getBudget()).isEqualTo(full.build());
    assertThat(calls.report(ad).getReason()).isEqualTo("daily cap reached");

    calls.put(Budget.newBuilder().setAdId(ad));

    assertThat(calls.report(ad).getBudget()).isEqualTo(Budget.newBuilder().setAdId(ad).build());
  }

  @Test
  void put_withOneInvalidOrRepeatedBudget_writesNone() {
    for (Budget.Builder bad :
        List.of(
            Calls.total(1, -1),
            Calls.total(1, 1).setTimeZone("Berlin"),
            Calls.total(1, 1).setPacingValue(9),
            Calls.total(ad, 2))) {
      assertThatThrownBy(() -> calls.put(Calls.total(ad, 1), bad))
          .hasMessageStartingWith("INVALID_ARGUMENT: budgets[1]");
    }

    assertThat(calls.report(ad).hasBudget()).isFalse();
  }

  @Test
  void get_reportsInOrder_withTheLocalDay_andKeepsSpendAfterDelete() {
    long deleted = newAd();
    calls.put(Calls.total(ad, 100).setTimeZone("Pacific/Kiritimati"), Calls.total(deleted, 1));
    spend(ad, "total", 30);
    spend(ad, LocalDate.now(ZoneId.of("Pacific/Kiritimati")).toString(), 20);
    spend(deleted, 7);
    assertThat(
            calls
                .admin()
                .deleteBudgets(DeleteBudgetsRequest.newBuilder().addAdIds(deleted).build()))
        .isNotNull();

    List<BudgetReport> reports =
        calls
            .admin()
            .getBudgets(
                GetBudgetsRequest.newBuilder().addAllAdIds(List.of(deleted, ad, deleted)).build())
            .getReportsList();

    assertThat(reports)
        .map(
            report ->
                report.getSpentTotalMicros()
                    + "/"
                    + report.getSpentTodayMicros()
                    + " "
                    + report.getReason())
        .containsExactly("7/7 no budget", "30/20 within budget", "7/7 no budget");
  }

  @ParameterizedTest
  @CsvSource({
    "time_zone, '''Nowhere''', IANA",
    "total_micros, -1, negative",
    "pacing, '''fast''', not asap, even or steady"
  })
  void rowThatMakesNoSense_isAnError(String column, String value, String reason) {
    cql(
        "INSERT INTO budgetcast.budgets (ad_id, "
            + column
            + ") VALUES ("
            + ad
            + ", "
            + value
            + ")");

    assertThat(calls.report(ad).getStatus()).isEqualTo(BudgetError);
    assertThat(calls.report(ad).getReason()).contains(reason);
  }

  @Test
  void readerThatNeverReads_delaysNobody_andEndsWithTheLastStatuses() {
    long[] ads = SharedCassandra.newAds(2000);
    try (var stuck =
            new RawStream<>(
                RawStream.channel(replica.port()),
                AdBudgetServiceGrpc.getWatchBudgetsMethod(),
                CallOptions.DEFAULT);
        var healthy = RawStream.watch(replica.port()).send(RawStream.subscribe(1, ads))) {
      // Each repeated subscribe is owed an answer, which fills every buffer on the way.
      eventually(
          () -> {
            stuck.send(RawStream.subscribe(0, ads));
            steadily(
                Duration.ofMillis(500),
                () -> assertThat(calls.metric("budgetcast_outbox_depth")).isEqualTo(ads.length));
          });

      calls.putAll(ads, 1);
      eventually(
          () ->
              assertThat(healthy.statuses.values())
                  .hasSize(ads.length)
                  .containsOnly(BudgetAvailable));
      assertThat(calls.metric("budgetcast_outbox_depth")).isEqualTo(ads.length);

      stuck.read();
      eventually(() -> assertThat(stuck.statuses).isEqualTo(healthy.statuses));
    }
  }

  @Test
  void frozenLink_clearsTheClient_dropsItsSubscriptions_andHealsOnThaw() throws Exception {
    calls.put(Calls.total(ad, 1));
    try (FaultyLink link = new FaultyLink(replica.port());
        BudgetClient client = BudgetClient.connect("127.0.0.1:" + link.port());
        var frozenOneAd = RawStream.oneAd(link.port()).send(RawStream.toggle(ad, true));
        var quiet = RawStream.oneAd(replica.port())) {
      eventually(() -> assertThat(client.canServe(ad)).isTrue());
      calls.awaitGauges(3, 2, 1);

      link.freeze(true);
      eventually(() -> assertThat(client.status(ad)).isEqualTo(AdStatus.UNKNOWN));
      assertThat(client.stats().lastFailure()).contains("heartbeats");
      calls.awaitGauges(1, 0, 0);

      link.freeze(false);
      eventually(() -> assertThat(client.canServe(ad)).isTrue());
      assertThat(frozenOneAd.awaitEnd().getCode()).isEqualTo(Status.Code.UNAVAILABLE);
      quiet.send(RawStream.toggle(ad, true)).awaitStatus(ad, BudgetAvailable);
    }
  }

  @Test
  void busyPort_isOneLine() {
    assertThatThrownBy(
            () ->
                Replica.start(Settings.of(SharedCassandra.config("admin-port=" + replica.port()))))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining(replica.port() + " (budgetcast.admin-port)");
  }
}
