package io.budgetcast.integration;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.loadtest.stack.Programs;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.Calls;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Projects outside the checkout, on the installed client libraries and the unpacked archive. */
class ConsumerDrill {
  private static final String[] WORKING = {"host works", "served: true false", "Gave up 1 events"};

  @AutoClose private static ReplicaProcess replica;
  private static String version;

  @TempDir Path folder;

  @BeforeAll
  static void start(@TempDir Path archive) {
    version = Programs.budgetcast("--version").output().strip().replace("budgetcast ", "");
    replica = CommandTest.fromArchive(archive).start();
    try (Calls calls = new Calls(replica.port(), replica.adminPort())) {
      calls.put(Calls.total(41, 1), Calls.total(42, 0));
    }
  }

  @ParameterizedTest
  @EnumSource
  void shadedLibrary_bringsNothing_andWorksInEveryHost(HostApplication host) throws IOException {
    String libraries = host.build(folder, "io.budgetcast:budgetcast-client-shaded:" + version);
    Programs.Result result = host.run(folder, libraries, replica.address());

    assertThat(libraries).doesNotContain("budgetcast-client-lib", "grpc-netty-shaded");
    assertThat(result.output()).contains(WORKING).doesNotContainPattern("(?m)^SLF4J");
    assertThat(result.exitCode()).isZero();
    if (host == HostApplication.LOGBACK_1_2) {
      // Java's own logging would print the same words, but not in Logback's layout.
      assertThat(result.output()).containsPattern("] ERROR \\S*SpendReporter - Gave up");
    }
  }

  @Test
  void plainLibrary_hasSourcesAndJavadoc_andNoAkkaOrScala() throws IOException {
    String libraries = HostApplication.BARE.build(folder, plain());
    String library = libraries.substring(0, libraries.indexOf(".jar"));

    assertThat(libraries).doesNotContain("akka", "scala", "micrometer");
    assertThat(List.of(Path.of(library + "-sources.jar"), Path.of(library + "-javadoc.jar")))
        .allMatch(Files::exists);
    assertThat(HostApplication.BARE.run(folder, libraries, replica.address()).output())
        .contains("served: true false");
  }

  @ParameterizedTest
  @EnumSource(names = {"PROTOBUF_4", "SPRING_BOOT"})
  void plainLibrary_worksOnTheHostsVersions(HostApplication host) throws IOException {
    assertThat(outputWithPlainLibrary(host)).contains("host works", "served: true false");
  }

  @Test
  void plainLibrary_namesTheClashThatSilencesALog() throws IOException {
    assertThat(outputWithPlainLibrary(HostApplication.LOGBACK_1_2))
        .containsPattern("slf4j-api-2.*jar ignores logback-classic-1.2.13.jar")
        .contains("budgetcast-client-shaded", "served: true false", "Gave up 1 events");
  }

  @ParameterizedTest
  @EnumSource(names = {"OLD_GRPC", "OLD_GRPC_WITHOUT_BOM"})
  void plainLibrary_refusesToStartOnAnOldGrpc_andNamesTheJars(HostApplication host)
      throws IOException {
    assertThat(outputWithPlainLibrary(host))
        .contains("cannot run on", "-1.51.3.jar", "budgetcast-client-shaded")
        .doesNotContain("served:");
  }

  private static String plain() {
    return "io.budgetcast:budgetcast-client-lib:" + version;
  }

  private String outputWithPlainLibrary(HostApplication host) throws IOException {
    return host.run(folder, host.build(folder, plain()), replica.address()).output();
  }
}
