package io.budgetcast.server;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.time.Instant;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses SERVER =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("io.budgetcast.server");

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
  void akkaHttp_staysInGrpcAndAdmin() {
    noClasses()
        .that()
        .resideOutsideOfPackages("..server.grpc", "..server.admin")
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
  void lettuce_staysWithRedisAndTheLedger() {
    noClasses()
        .that()
        .resideOutsideOfPackages("..server.redis", "..ledger", "io.budgetcast.server")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("io.lettuce..")
        .check(SERVER);
  }

  @Test
  void packages_haveNoCycles_andNoneKnowsTheWiring() {
    slices().matching("io.budgetcast.server.(*)").should().beFreeOfCycles().check(SERVER);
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
