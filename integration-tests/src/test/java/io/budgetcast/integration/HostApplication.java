package io.budgetcast.integration;

import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * A Maven project outside the checkout, with libraries of its own. It uses them, prints "host
 * works", and then asks Budgetcast about two ads.
 */
enum HostApplication {
  BARE("", "", "System.out.println(\"host works\");"),
  LOGBACK_1_2(
      "",
      dependency("ch.qos.logback:logback-classic:1.2.13"),
      "org.slf4j.LoggerFactory.getLogger(\"host\").info(\"host works\");"),
  PROTOBUF_4(
      "",
      dependency("com.google.protobuf:protobuf-java:4.37.1"),
      """
      var sent = com.google.protobuf.StringValue.of("host works");
      if (Class.forName("com.google.protobuf.RuntimeVersion").getField("MAJOR").getInt(null) == 4) {
        System.out.println(com.google.protobuf.StringValue.parseFrom(sent.toByteArray()).getValue());
      }
      """),
  OLD_GRPC(
      """
      <dependencyManagement><dependencies><dependency>
        <groupId>io.grpc</groupId><artifactId>grpc-bom</artifactId><version>1.51.3</version>
        <type>pom</type><scope>import</scope>
      </dependency></dependencies></dependencyManagement>
      """,
      dependency("io.grpc:grpc-netty:1.51.3")
          + dependency("io.grpc:grpc-services:1.51.3")
          + dependency("io.grpc:grpc-stub:1.51.3")
          + dependency("io.grpc:grpc-protobuf:1.51.3"),
      Snippets.HEALTH_CALL),
  /** Without the BOM, Maven takes some parts of gRPC from the host and others from the client. */
  OLD_GRPC_WITHOUT_BOM(
      "",
      dependency("io.grpc:grpc-netty:1.51.3")
          + dependency("io.grpc:grpc-services:1.51.3")
          + dependency("io.grpc:grpc-stub:1.51.3")
          + dependency("io.grpc:grpc-protobuf:1.51.3"),
      Snippets.HEALTH_CALL),
  SPRING_BOOT(
      """
      <parent>
        <groupId>org.springframework.boot</groupId><artifactId>spring-boot-starter-parent</artifactId>
        <version>3.5.16</version>
      </parent>
      """,
      dependency("org.springframework.boot:spring-boot-starter-actuator:3.5.16"),
      """
      @org.springframework.boot.autoconfigure.EnableAutoConfiguration class Beans {}
      var context = org.springframework.boot.SpringApplication.run(Beans.class);
      var registry = context.getBean(io.micrometer.core.instrument.MeterRegistry.class);
      new BudgetClientMetrics(budgets).bindTo(registry);
      registry.get("budgetcast.client.connected").gauge().value();
      org.slf4j.LoggerFactory.getLogger("host").info("host works");
      """);

  private static final class Snippets {
    static final String HEALTH_CALL =
        """
        var server = io.grpc.netty.NettyServerBuilder.forAddress(new java.net.InetSocketAddress("127.0.0.1", 0))
            .addService(new io.grpc.protobuf.services.HealthStatusManager().getHealthService()).build().start();
        var channel = io.grpc.netty.NettyChannelBuilder.forAddress("127.0.0.1", server.getPort()).usePlaintext().build();
        io.grpc.health.v1.HealthGrpc.newBlockingStub(channel)
            .withDeadlineAfter(30, java.util.concurrent.TimeUnit.SECONDS)
            .check(io.grpc.health.v1.HealthCheckRequest.getDefaultInstance());
        System.out.println("host works");
        """;
  }

  private static final String POM =
      """
      <project>
        <modelVersion>4.0.0</modelVersion>
        %s
        <groupId>example</groupId><artifactId>engine</artifactId><version>1</version>
        <properties><maven.compiler.release>17</maven.compiler.release></properties>
        <dependencies>%s</dependencies>
      </project>
      """;

  /** The replica has no ledger, so the reporter gives its event up, and logs that. */
  private static final String ENGINE =
      """
      package host;
      import io.budgetcast.client.*;
      import java.time.Duration;
      public class Engine {
        public static void main(String[] args) throws Exception {
          try (BudgetClient budgets = BudgetClient.connect(args[0]);
              SpendReporter spend = SpendReporter.builder(Servers.at(args[0])).closeTimeout(Duration.ofSeconds(1)).build()) {
            %s
            budgets.subscribe(41, 42);
            budgets.awaitSnapshot(Duration.ofSeconds(30));
            System.out.println("served: " + budgets.canServe(41) + " " + budgets.canServe(42));
            spend.record(41, 1);
          }
          System.exit(0);
        }
      }
      """;

  private final String management;
  private final String dependencies;
  private final String ownWork;

  HostApplication(String management, String dependencies, String ownWork) {
    this.management = management;
    this.dependencies = dependencies;
    this.ownWork = ownWork;
  }

  private static String dependency(String coordinates) {
    return "<dependency><groupId>%s</groupId><artifactId>%s</artifactId><version>%s</version></dependency>"
        .formatted((Object[]) coordinates.split(":", -1));
  }

  /** Returns the libraries' class path. The client comes first, so Maven prefers its versions. */
  String build(Path folder, String client) throws IOException {
    Files.writeString(
        folder.resolve("pom.xml"), POM.formatted(management, dependency(client) + dependencies));
    Files.writeString(
        Files.createDirectories(folder.resolve("src/main/java/host")).resolve("Engine.java"),
        ENGINE.formatted(ownWork));
    ProcessBuilder maven =
        new ProcessBuilder(
            "mvn",
            "-B",
            "-q",
            "org.apache.maven.plugins:maven-compiler-plugin:3.16.0:compile",
            "org.apache.maven.plugins:maven-dependency-plugin:3.11.0:build-classpath",
            "-Dmdep.outputFile=classpath");
    if (this == SPRING_BOOT) {
      maven.command().addAll(List.of("jar:jar", "spring-boot:repackage"));
    }
    Programs.succeed(maven.directory(folder.toFile()));
    return Files.readString(folder.resolve("classpath"));
  }

  /** Spring Boot runs from its one jar, in which the client's is nested. */
  Programs.Result run(Path folder, String libraries, String server) {
    return Programs.run(
        this == SPRING_BOOT
            ? Checkout.java(
                List.of(),
                folder.resolve("target/engine-1.jar").toString(),
                "org.springframework.boot.loader.launch.JarLauncher",
                List.of(server))
            : Checkout.java(
                List.of(),
                folder.resolve("target/classes") + ":" + libraries,
                "host.Engine",
                List.of(server)));
  }
}
