package io.budgetcast.server.testing;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.stores.Child;
import java.nio.file.Path;
import java.util.Optional;
import org.junit.jupiter.api.Assumptions;

/** Finds programs that come from Debian packages. */
public final class Packages {
  private Packages() {}

  /** Skips the test if the program is missing, or fails it under CI. */
  public static String require(String program, String debianPackage) {
    Optional<Path> found = Child.program(program);
    String reason = program + " is missing; install the Debian package " + debianPackage;
    assertThat(found.isPresent() || !"true".equals(System.getenv("CI"))).as(reason).isTrue();
    if (found.isEmpty()) {
      System.out.println("Skipped: " + reason);
    }
    Assumptions.assumeTrue(found.isPresent(), reason);
    return found.orElseThrow().toString();
  }
}
