package io.budgetcast.integration;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.Programs;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.Calls;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A project outside the checkout, on the installed client library and the unpacked archive. */
class ConsumerDrill {
  @TempDir Path folder;

  @Test
  void scratchProject_usesTheInstalledLibrary_withNoAkkaOrScala() throws Exception {
    String version = Programs.budgetcast("--version").output().strip().replace("budgetcast ", "");
    Files.writeString(
        folder.resolve("pom.xml"),
        """
        <project>
          <modelVersion>4.0.0</modelVersion>
          <groupId>example</groupId><artifactId>engine</artifactId><version>1</version>
          <properties><maven.compiler.source>17</maven.compiler.source><maven.compiler.target>17</maven.compiler.target></properties>
          <dependencies>
            <dependency><groupId>io.budgetcast</groupId><artifactId>budgetcast-client-lib</artifactId><version>%s</version></dependency>
          </dependencies>
        </project>
        """
            .formatted(version));
    Files.writeString(
        Files.createDirectories(folder.resolve("src/main/java")).resolve("Engine.java"),
        """
        import io.budgetcast.client.BudgetClient;
        public class Engine {
          public static void main(String[] args) throws Exception {
            try (BudgetClient budgets = BudgetClient.connect(args[0])) {
              budgets.subscribe(41, 42);
              budgets.awaitSnapshot(java.time.Duration.ofSeconds(30));
              System.out.println("served: " + budgets.canServe(41) + " " + budgets.canServe(42));
            }
          }
        }
        """);
    Programs.succeed(
        new ProcessBuilder(
                "mvn",
                "-B",
                "-q",
                "org.apache.maven.plugins:maven-compiler-plugin:3.16.0:compile",
                "org.apache.maven.plugins:maven-dependency-plugin:3.11.0:build-classpath",
                "-Dmdep.outputFile=classpath")
            .directory(folder.toFile()));
    String classPath = Files.readString(folder.resolve("classpath"));
    assertThat(classPath).doesNotContain("akka", "scala", "micrometer");
    String library = classPath.substring(0, classPath.indexOf(".jar"));
    assertThat(List.of(Path.of(library + "-sources.jar"), Path.of(library + "-javadoc.jar")))
        .allMatch(Files::exists);

    try (ReplicaProcess replica = CommandTest.fromArchive(folder).start();
        Calls calls = new Calls(replica.port(), replica.adminPort())) {
      calls.put(Calls.total(41, 1), Calls.total(42, 0));

      assertThat(
              Programs.succeed(
                  Checkout.java(
                      List.of(),
                      folder.resolve("target/classes") + ":" + classPath,
                      "Engine",
                      List.of(replica.address()))))
          .contains("served: true false");
    }
  }
}
