package io.budgetcast.server;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.base.Splitter;
import com.tngtech.archunit.core.domain.JavaCall;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.properties.HasName;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.time.Clock;
import java.time.Instant;
import java.util.Random;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
  private static final String ROOT = "io.budgetcast.server";
  private static final JavaClasses SERVER =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages(ROOT);

  /** Besides these, any package may use budget, time and limit. */
  @ParameterizedTest
  @CsvSource({
    "budget,",
    "time,",
    "limit,",
    "store,",
    "access,",
    "rule,",
    "decision, rule",
    "wire, decision rule",
    "deployment, store",
    "cassandra, store access",
    "redis, access",
    "ledger, store redis",
    "ingest, ledger wire",
    "site, ledger store ingest wire access",
    "kafka.decode,",
    "kafka.mapping, kafka.decode",
    "kafka, kafka.decode kafka.mapping",
    "kafka.topics, kafka ledger store",
    "kafka.count, kafka kafka.decode kafka.mapping ledger store",
    "kafka.read, kafka kafka.count kafka.decode kafka.mapping kafka.topics ledger store",
    "source, decision rule store",
    "source.ledger, decision source ledger redis store",
    "source.group, decision rule source store",
    "group, decision rule source source.group store",
    "status, decision group rule source store",
    "edit, source store wire",
    "backup, cassandra edit ledger store",
    "dispatch, status source group",
    "grpc.transport, access",
    "insight, decision dispatch group rule status source source.ledger site store wire",
    "admin, insight access wire",
    "grpc, grpc.transport dispatch edit group ingest insight kafka.topics rule site source source.ledger status store wire access",
    "settings, access cassandra decision dispatch kafka kafka.decode kafka.mapping ledger redis site source"
  })
  void eachPackage_usesOnlyThoseBelowIt(String name, String below) {
    String[] allowed =
        Stream.concat(
                Stream.of(name, "budget", "time", "limit"),
                Stream.ofNullable(below).flatMap(Splitter.on(' ')::splitToStream))
            .map(each -> ROOT + "." + each)
            .toArray(String[]::new);
    classes()
        .that()
        .resideInAPackage(ROOT + "." + name)
        .should()
        .onlyDependOnClassesThat(
            resideOutsideOfPackage(ROOT + "..").or(resideInAnyPackage(allowed)))
        .check(SERVER);
  }

  @Test
  void decidingPackages_knowNoStore_noClock_andNoThread() {
    String[] deciding = {"..server.budget", "..server.rule", "..server.decision"};
    classes()
        .that()
        .resideInAnyPackage(deciding)
        .should()
        .onlyDependOnClassesThat(
            resideInAnyPackage(deciding)
                .or(
                    resideInAnyPackage(
                        "java.lang..",
                        "java.math",
                        "java.time..",
                        "java.util",
                        "java.util.function",
                        "java.util.regex",
                        "java.util.stream",
                        "java.nio.charset",
                        "org.jspecify..",
                        ""))
                .or(JavaClass.Predicates.belongToAnyOf(TimeUnit.class, ConcurrentHashMap.class)))
        .check(SERVER);
    noClasses()
        .that()
        .resideInAnyPackage(deciding)
        .should()
        .callMethodWhere(
            JavaCall.Predicates.target(
                HasName.Predicates.nameMatching("now|nanoTime|currentTimeMillis|random")))
        .orShould()
        .dependOnClassesThat()
        .belongToAnyOf(Thread.class, Clock.class, Random.class)
        .check(SERVER);
  }

  @Test
  void settingsParser_staysInSettingsAndTheWiring() {
    noClasses()
        .that()
        .resideOutsideOfPackages("..server.settings", ROOT)
        .should()
        .dependOnClassesThat()
        .haveFullyQualifiedName("com.typesafe.config.ConfigFactory")
        .check(SERVER);
  }

  @Test
  void dispatch_knowsStoresByInterfaceAlone() {
    noClasses()
        .that()
        .resideInAPackage("..server.dispatch")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "..server.cassandra",
            "..ledger",
            "..server.redis",
            "..server.site",
            "com.datastax..",
            "io.lettuce..",
            "io.grpc..",
            "io.budgetcast.v1")
        .check(SERVER);
  }

  @Test
  void akkaHttp_staysInTheTransportAndAdmin() {
    noClasses()
        .that()
        .resideOutsideOfPackages("..server.grpc.transport", "..server.admin")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("akka.http..", "akka.grpc..")
        .check(SERVER);
  }

  @Test
  void driver_staysInCassandra() {
    noClasses()
        .that()
        .resideOutsideOfPackage("..server.cassandra")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("com.datastax..")
        .check(SERVER);
  }

  @Test
  void kafkasClient_staysInKafka() {
    noClasses()
        .that()
        .resideOutsideOfPackages(
            "..server.kafka", "..kafka.topics", "..kafka.count", "..kafka.read")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("org.apache.kafka..")
        .check(SERVER);
  }

  @Test
  void lettuce_staysWithRedisAndTheLedger() {
    noClasses()
        .that()
        .resideOutsideOfPackages("..server.redis", "..ledger", "..server.settings", ROOT)
        .should()
        .dependOnClassesThat()
        .resideInAPackage("io.lettuce..")
        .check(SERVER);
  }

  @Test
  void packages_haveNoCycles_andNoneKnowsTheWiring() {
    slices().matching("io.budgetcast.server.(**)").should().beFreeOfCycles().check(SERVER);
    noClasses()
        .that()
        .resideOutsideOfPackage("io.budgetcast.server")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("io.budgetcast.server")
        .check(SERVER);
  }

  @Test
  void clockAndRandomness_arePassedIn() {
    noClasses()
        .that()
        .haveNameNotMatching(".*\\.(Ticker|Replica)(\\$.*)?")
        .should()
        .callMethod(System.class, "currentTimeMillis")
        .orShould()
        .callMethod(System.class, "nanoTime")
        .orShould()
        .callMethod(Instant.class, "now")
        .orShould()
        .callMethod(Math.class, "random")
        .orShould()
        .dependOnClassesThat()
        .areAssignableTo(Random.class)
        .check(SERVER);
  }

  @Test
  void scalaPb_isNotOnTheClassPath() {
    assertThatThrownBy(() -> Class.forName("scalapb.GeneratedMessage"))
        .isInstanceOf(ClassNotFoundException.class);
  }
}
