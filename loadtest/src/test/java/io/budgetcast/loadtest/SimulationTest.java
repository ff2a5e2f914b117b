package io.budgetcast.loadtest;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.loadtest.simulation.Simulate;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.Programs;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.SharedCassandra;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Short simulations against a given server, so that CI sees them pass and sees them able to fail.
 */
@Tag("slow")
class SimulationTest {
  @AutoClose
  private static final ReplicaProcess replica =
      new ReplicaProcess(SharedCassandra.NODE.address()).start();

  private static Programs.Result simulate(String... arguments) throws IOException {
    String classPath =
        Checkout.file("loadtest/target/classes")
            + ":"
            + Files.readString(Checkout.file("loadtest/target/classpath"));
    return Programs.run(
        Checkout.java(
            List.of("--add-opens=java.base/java.lang=ALL-UNNAMED"),
            classPath,
            Simulate.class.getName(),
            Stream.concat(
                    Stream.of(arguments),
                    Stream.of("--server", replica.address(), "--seconds", "12", "--engines", "10"))
                .toList()));
  }

  @Test
  void rollout_passes_andTouchesOnlyItsRange() throws IOException {
    Programs.Result result = simulate("rollout", "--ads", "500..699");

    assertThat(result.exitCode()).as(result.output()).isZero();
    assertThat(result.output()).contains("change to engine", "time to snapshot");
    assertThat(
            SharedCassandra.cql(
                "SELECT ad_id FROM budgetcast.budgets WHERE ad_id IN (499, 500, 699, 700)"))
        .map(row -> row.getLong(0))
        .containsExactlyInAnyOrder(500L, 699L);
  }

  @Test
  void statusThatTheTruthDoesNotExplain_failsTheRun() throws IOException {
    SharedCassandra.spend(800, Long.MAX_VALUE);

    Programs.Result result = simulate("storm", "--ads", "800..999");

    assertThat(result.exitCode()).isPositive();
    assertThat(result.output()).contains("EXHAUSTED but should be AVAILABLE");
  }

  @Test
  void server_withoutARangeOfAds_isRefused() throws IOException {
    assertThat(simulate("soak").output()).contains("needs --ads");
  }
}
