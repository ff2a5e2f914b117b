package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static io.budgetcast.server.testing.Eventually.steadily;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.client.AdStatus;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.FaultyLink;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.PutBudgetsRequest;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The shipped configurations, with one of two replicas in trouble. */
@Tag("slow")
class BalancerTest {
  private static final Duration NEVER = Duration.ofHours(1);

  @AutoClose private static final FaultyLink toCassandra = link();

  @AutoClose
  private static final ReplicaProcess troubled =
      new ReplicaProcess("127.0.0.1:" + toCassandra.port(), "name=troubled").launch();

  @AutoClose
  private static final ReplicaProcess healthy =
      new ReplicaProcess(SharedCassandra.NODE.address(), "name=healthy").launch();

  private final long[] ads = SharedCassandra.newAds(20);

  private static FaultyLink link() {
    try {
      return new FaultyLink(SharedCassandra.NODE.port());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Balancer start(String program) throws IOException {
    troubled.await("/readyz");
    try (Calls calls = new Calls(healthy.await("/readyz").port(), healthy.adminPort())) {
      calls.putAll(ads, 1);
    }
    return new Balancer(program, UnaryOperator.identity(), troubled, healthy);
  }

  /** The wait is the fault test's rule of liveness, and so no measure of speed. */
  @ParameterizedTest
  @ValueSource(strings = {"nginx", "haproxy"})
  void frozenReplica_keepsNoEngineFromTheOther(String program) throws Exception {
    try (Balancer balancer = start(program);
        Engines engines = new Engines(10, balancer.address(), NEVER, ads)) {
      assertThat(engines.on("troubled")).isNotEmpty();

      troubled.child().freeze();

      eventually(
          Duration.ofSeconds(15),
          () ->
              assertThat(engines.on("healthy"))
                  .hasSize(10)
                  .allMatch(engine -> engine.stats().ads(AdStatus.AVAILABLE) == ads.length));
    } finally {
      troubled.child().thaw();
    }
  }

  /** These streams, unlike the library's, try nothing else when they get no answer. */
  @Test
  void frozenReplica_behindNginx_getsNoStream() throws Exception {
    try (Balancer balancer = start("nginx")) {
      troubled.child().freeze();

      for (int stream = 0; stream < 6; stream++) {
        try (var watch = RawStream.watch(balancer.port).send(RawStream.subscribe(1, ads))) {
          watch.awaitStatus(ads[0], BudgetStatus.BudgetAvailable);
        }
      }
    } finally {
      troubled.child().thaw();
    }
  }

  @Test
  void writeThatTimedOutAtAFrozenReplica_doesNotUndoALaterOneAfterTheThaw() {
    try (Calls old = new Calls(troubled.await("/readyz").port(), troubled.adminPort());
        Calls later = new Calls(healthy.await("/readyz").port(), healthy.adminPort())) {
      old.putAll(ads, 1);
      troubled.child().freeze();
      try {
        assertThatThrownBy(
                () ->
                    old.admin()
                        .withDeadlineAfter(700, MILLISECONDS)
                        .putBudgets(
                            PutBudgetsRequest.newBuilder()
                                .addBudgets(Calls.total(ads[0], 5))
                                .build()))
            .hasMessageStartingWith("DEADLINE_EXCEEDED");
        later.put(Calls.total(ads[0], 0));
      } finally {
        troubled.child().thaw();
      }

      steadily(
          Duration.ofSeconds(2),
          () -> assertThat(later.report(ads[0]).getBudget().getTotalMicros()).isZero());
    }
  }

  @Test
  void cutOffReplica_behindNginx_getsNoMoreStreams_andItsEnginesLoseNothing() throws Exception {
    try (Balancer balancer = start("nginx");
        Engines engines = new Engines(10, balancer.address(), NEVER, ads)) {
      assertThat(engines.on("troubled")).isNotEmpty();

      toCassandra.freeze(true);

      eventually(() -> assertThat(engines.on("healthy")).hasSize(10));
      engines.assertNothingLost();
      try (Engines newcomers = new Engines(8, balancer.address(), NEVER, ads)) {
        newcomers.assertNothingLost();
        assertThat(newcomers.on("healthy"))
            .hasSize(8)
            .allMatch(engine -> engine.stats().moves() == 0);
        assertThat(
                newcomers.clients.stream()
                    .mapToLong(engine -> engine.stats().failedAttempts())
                    .sum())
            .isLessThan(2);
      }
    } finally {
      toCassandra.freeze(false);
    }
  }
}
