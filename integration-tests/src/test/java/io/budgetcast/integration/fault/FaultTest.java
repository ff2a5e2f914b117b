package io.budgetcast.integration.fault;

import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.testing.Packages;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * The short seed. For the ledger, with a topic besides, it opens with two masters, an emptied Redis
 * and a closed data socket; for the engines, with full replicas behind nginx.
 */
@Tag("slow")
class FaultTest {
  static final long SEED = 1;

  @Test
  @Timeout(value = 10, unit = TimeUnit.MINUTES)
  void shortSeed_keepsThePromisesOfTheLedgerAndToTheEngines() throws Exception {
    Packages.require("nginx", "nginx");
    FaultRun.Options options =
        new FaultRun.Options(
            new Product(Product.ownCheckout()),
            Duration.ofSeconds(60),
            EnumSet.allOf(FaultKind.class));

    assertThat(
            FaultRun.failures(
                List.of(FaultRun.Subject.KAFKA, FaultRun.Subject.ENGINES),
                List.of(SEED),
                2,
                options))
        .isEmpty();
  }
}
