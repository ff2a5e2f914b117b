package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.Programs;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CommandTest {
  @TempDir Path folder;

  private static void assertOneLine(Programs.Result result, String message) {
    assertThat(result.exitCode()).isPositive();
    assertThat(result.output()).hasLineCount(1).startsWith("budgetcast: ").contains(message);
  }

  @Test
  @Tag("slow")
  void demo_showsAdsRunningOut_andATopUp() {
    runDemo("demo", "--duration", "9s");
  }

  @Test
  @Tag("slow")
  void demo_doesTheSameThroughKafka() {
    runDemo("demo", "--kafka", "--duration", "15s");
  }

  private void runDemo(String... arguments) {
    ProcessBuilder demo =
        Checkout.budgetcast(List.of("-Djava.io.tmpdir=" + folder), List.of(arguments));
    demo.environment().putAll(Map.of("BUDGETCAST_PORT", "0", "BUDGETCAST_ADMIN_PORT", "0"));

    assertThat(Programs.succeed(demo))
        .containsSubsequence(
            "Running shoes is slowing near its cap", "is topped up", "runs at full speed again")
        .contains("look-ups/s", "Cassandra reads/s", "The campaign winter-sale is running out")
        .doesNotContain("\tat ");
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void mistakes_getOneLine() throws IOException {
    try (ServerSocket busy = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      String port = "" + busy.getLocalPort();
      assertOneLine(
          Programs.budgetcast("serve", "--port", port), "cannot listen on 127.0.0.1:" + port);
      assertOneLine(
          Programs.budgetcast(
              "stores",
              "--data",
              folder.toString(),
              "--cql-port",
              port,
              "--redis-port",
              "" + Ports.free()),
          "is in use");
    }
    assertOneLine(
        Programs.budgetcast("serve", "--set", "polling.longest=soon"),
        "budgetcast.polling.longest");
    assertOneLine(Programs.budgetcast("serve", "--prot"), "Unknown option");
    assertOneLine(
        Programs.budgetcast("schema", "apply", "--cassandra", "127.0.0.1:" + Ports.free()),
        "cannot reach Cassandra");
  }

  @Test
  void unsuitableJava_getsOneLine() throws IOException {
    Path java =
        Files.writeString(
            Files.createDirectories(folder.resolve("bin")).resolve("java"),
            "#!/bin/sh\necho 'openjdk version \"1.8.0_392\"' >&2\n");
    assertThat(java.toFile().setExecutable(true)).isTrue();
    ProcessBuilder launcher = new ProcessBuilder(Checkout.file("budgetcast").toString(), "--help");
    launcher.environment().put("JAVA_HOME", folder.toString());

    assertOneLine(Programs.run(launcher), "is version 8");
  }

  @Test
  void archive_servesOutsideTheCheckout_withoutTheLocalStores() throws Exception {
    try (ReplicaProcess replica = fromArchive(folder).start();
        BudgetClient client = BudgetClient.connect(replica.address())) {
      eventually(() -> assertThat(client.status(-5)).isEqualTo(AdStatus.ERROR));
      assertThat(
              Programs.succeed(
                  new ProcessBuilder(
                      folder.resolve("budgetcast/bin/budgetcast").toString(), "--help")))
          .contains("serve")
          .doesNotContain("demo");
      assertOneLine(
          Programs.run(
              new ProcessBuilder(
                  folder.resolve("budgetcast/budgetcast").toString(), "demo", "--kafka")),
          "budgetcast-full.tar.gz");
    }
  }

  @Test
  @Tag("slow")
  void speedUp_savesClasses_thatLaterStartsUse() {
    String launcher = Checkout.file("budgetcast").toString();
    ProcessBuilder help = new ProcessBuilder(launcher, "--help");
    help.environment().put("BUDGETCAST_JAVA_OPTS", "-Xlog:class+load");

    Path classes =
        Path.of(
            Programs.succeed(new ProcessBuilder(launcher, "speed-up"))
                .replaceFirst("(?s).*Wrote ", "")
                .strip());

    try {
      assertThat(Programs.succeed(help))
          .contains("io.budgetcast.cli.Main source: shared objects file");
    } finally {
      assertThat(classes.toFile().delete()).isTrue();
    }
  }

  static ReplicaProcess fromArchive(Path folder) {
    Programs.succeed(
        new ProcessBuilder(
            "tar",
            "xzf",
            Checkout.file("cli/target/budgetcast.tar.gz").toString(),
            "-C",
            folder.toString()));
    return new ReplicaProcess(SharedCassandra.NODE.address())
        .runBy(
            serve ->
                Checkout.withoutSettings(
                    new ProcessBuilder(
                            Stream.concat(
                                    Stream.of(
                                        folder.resolve("budgetcast/bin/budgetcast").toString()),
                                    serve.stream())
                                .toList())
                        .directory(folder.toFile())));
  }
}
