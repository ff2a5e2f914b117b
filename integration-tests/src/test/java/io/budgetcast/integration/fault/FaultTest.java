package io.budgetcast.integration.fault;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The short seed. Its opening has two masters, an emptied Redis and a closed data socket. */
@Tag("slow")
class FaultTest {
  static final long SEED = 1;

  @Test
  @Timeout(value = 10, unit = TimeUnit.MINUTES)
  void shortSeed_keepsEveryMicroThatTheLedgerPromises() throws Exception {
    FaultRun.Options options =
        new FaultRun.Options(
            new Product(Product.ownCheckout()),
            Duration.ofSeconds(60),
            EnumSet.allOf(FaultKind.class));

    assertThat(FaultRun.failures(List.of(SEED), 1, options)).isEmpty();
  }
}
