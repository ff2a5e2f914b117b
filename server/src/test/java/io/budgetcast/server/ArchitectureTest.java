package io.budgetcast.server;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.base.Splitter;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.time.Instant;
import java.util.Random;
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
    "wire,",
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
    "source, store",
    "source.ledger, source ledger redis store",
    "status, source store",
    "group, source store",
    "edit, source store wire",
    "backup, cassandra edit ledger store",
    "dispatch, status source group",
    "grpc.transport, access",
    "insight, dispatch group status source source.ledger site store wire",
    "admin, insight access wire",
    "grpc, grpc.transport dispatch edit group ingest insight kafka.topics site source source.ledger store wire access",
    "settings, access cassandra dispatch kafka kafka.decode kafka.mapping ledger redis site source"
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
  void budget_usesNothingButJava() {
    classes()
        .that()
        .resideInAPackage("..server.budget")
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage("..server.budget", "java..", "org.jspecify..", "")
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
