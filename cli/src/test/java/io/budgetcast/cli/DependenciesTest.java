package io.budgetcast.cli;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import org.junit.jupiter.api.Test;

class DependenciesTest {
  private static final JavaClasses CLASSES =
      new ClassFileImporter().importPackages("io.budgetcast.cli");

  @Test
  void commands_useOnlyTheClientsApi() {
    noClasses()
        .should()
        .dependOnClassesThat()
        .resideInAPackage("io.budgetcast.client.internal..")
        .check(CLASSES);
  }

  @Test
  void tables_knowNothingOfBudgets() {
    noClasses()
        .that()
        .resideInAPackage("..cli.table")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("..cli.sheet", "io.budgetcast.server..", "io.budgetcast.v1")
        .check(CLASSES);
  }
}
